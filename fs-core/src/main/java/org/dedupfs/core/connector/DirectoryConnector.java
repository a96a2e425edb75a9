package org.dedupfs.core.connector;

import java.io.Closeable;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.disk.NewFile;

/** Keeps each blob as a file under {@code containers/}. */
public final class DirectoryConnector implements Connector {
  public static final String DIRECTORY = "containers";

  private static final int OPEN_FILES = 64;

  private final Disk disk;

  /** Directories whose names are known to be durable. */
  private final Set<String> directories = new HashSet<>(Set.of(""));

  /**
   * Recently read files, eldest first. They stay open, which also keeps the kernel reading ahead.
   */
  private final Map<String, SharedFile> open = new LinkedHashMap<>(16, 0.75f, true);

  public DirectoryConnector(Disk disk) {
    this.disk = disk;
  }

  @Override
  public void put(String name, Slice bytes) throws IOException {
    createDirectories(Disk.parent(path(name)));
    disk.replace(path(name), bytes);
    forget(name);
  }

  @Override
  public byte[] read(String name, long position, int length) throws IOException {
    try (SharedFile shared = borrow(name)) {
      return shared.file.read(position, length);
    }
  }

  @Override
  public List<Disk.FileSize> list(String folder) throws IOException {
    return disk.list(path(folder)).stream()
        .filter(file -> !file.name().endsWith(NewFile.PARTIAL))
        .toList();
  }

  @Override
  public void delete(String name) throws IOException {
    disk.delete(path(name));
    forget(name);
  }

  @Override
  public void sync(String folder) throws IOException {
    disk.syncDirectory(path(folder));
  }

  @Override
  public void tidy(String folder) throws IOException {
    for (Disk.FileSize file : disk.list(path(folder))) {
      if (file.name().endsWith(NewFile.PARTIAL)) {
        disk.delete(path(folder) + "/" + file.name());
      }
    }
  }

  @Override
  public synchronized void close() throws IOException {
    for (String name : List.copyOf(open.keySet())) {
      forget(name);
    }
  }

  private static String path(String name) {
    return DIRECTORY + "/" + name;
  }

  private void createDirectories(String path) throws IOException {
    synchronized (directories) {
      if (!directories.contains(path)) {
        createDirectories(Disk.parent(path));
        disk.createDirectory(path);
        disk.syncDirectory(Disk.parent(path));
        directories.add(path);
      }
    }
  }

  private synchronized SharedFile borrow(String name) throws IOException {
    SharedFile shared = open.get(name);
    if (shared == null) {
      if (open.size() == OPEN_FILES) {
        forget(open.keySet().iterator().next());
      }
      shared = new SharedFile(disk.open(path(name), Disk.Mode.READ));
      open.put(name, shared);
    }
    shared.users.incrementAndGet();
    return shared;
  }

  private synchronized void forget(String name) throws IOException {
    SharedFile shared = open.remove(name);
    if (shared != null) {
      shared.close();
    }
  }

  /** A file that closes with its last user. Being listed as open counts as a use. */
  private static final class SharedFile implements Closeable {
    final DiskFile file;
    final AtomicInteger users = new AtomicInteger(1);

    SharedFile(DiskFile file) {
      this.file = file;
    }

    @Override
    public void close() throws IOException {
      if (users.decrementAndGet() == 0) {
        file.close();
      }
    }
  }
}
