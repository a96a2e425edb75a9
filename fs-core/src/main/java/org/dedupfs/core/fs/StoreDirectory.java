package org.dedupfs.core.fs;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.StoreException;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.store.Superblock;
import org.dedupfs.core.store.Threads;

/**
 * A store in a directory of the backing filesystem. Every refusal here leaves the directory as it
 * was.
 */
public record StoreDirectory(Path path, Disk disk, Superblock superblock) {
  private static final String LOST_AND_FOUND = "lost+found";

  /** Checks that a path is a store that this version can open. */
  public static StoreDirectory at(Path path) throws IOException {
    try {
      Path real = path.toRealPath();
      if (!Files.isDirectory(real)) {
        throw new StoreException(path + " is not a dedupfs store: it is not a directory");
      }
      Disk disk = new LocalDisk(real);
      return new StoreDirectory(real, disk, Superblock.read(disk, path.toString()));
    } catch (NoSuchFileException e) {
      throw new StoreException("the store " + path + " does not exist; mkfs.dedupfs makes one");
    } catch (AccessDeniedException e) {
      throw new StoreException("permission to read " + path + " is denied");
    }
  }

  /** Makes a store in a directory that is new, or empty but for {@code lost+found}. */
  public static void create(Path path, Chunking chunking, long sizeLimit) throws IOException {
    Limits.checkSizeLimit(sizeLimit);
    boolean existed = Files.exists(path, LinkOption.NOFOLLOW_LINKS);
    if (existed) {
      requireEmpty(path);
    } else {
      Path parent = requireNonNull(path.toAbsolutePath().getParent());
      Files.createDirectories(parent);
      Files.createDirectory(
          path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      new LocalDisk(parent).syncDirectory("");
    }
    // Of two commands that race for one directory, only one gets past this.
    Files.createFile(
        path.resolve(StoreLock.FILE),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    Disk disk = new LocalDisk(path);
    try {
      Map<String, Object> owner = Files.readAttributes(path, "unix:uid,gid");
      FileSystem.format(
          disk,
          chunking,
          new Caller(
              (int) requireNonNull(owner.get("uid")), (int) requireNonNull(owner.get("gid")), 0),
          sizeLimit);
    } catch (IOException e) {
      clear(disk, "");
      if (!existed) {
        Files.delete(path);
      }
      throw e;
    }
  }

  public FileSystem open(Settings settings, int workers) throws IOException {
    if (!settings.readOnly() && !Files.isWritable(path)) {
      throw new StoreException(
          path + " cannot be written, so it can only be opened read-only (mount -o ro)");
    }
    return FileSystem.open(disk, superblock, settings, Threads.start(workers));
  }

  public FileSystem openSnapshot(Settings settings, int workers, String name) throws IOException {
    return FileSystem.openSnapshot(disk, superblock, settings, Threads.start(workers), name);
  }

  private static void requireEmpty(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      throw new StoreException(path + " exists and is not a directory");
    }
    List<String> names =
        new LocalDisk(path)
            .list("").stream()
                .map(Disk.FileSize::name)
                .filter(name -> !name.equals(LOST_AND_FOUND))
                .toList();
    if (Superblock.isAmong(names)) {
      throw new StoreException(path + " is already a dedupfs store");
    } else if (!names.isEmpty()) {
      throw new StoreException(path + " is not empty: it holds " + names.get(0));
    }
  }

  /** Removes what a failed format made. */
  private static void clear(Disk disk, String directory) throws IOException {
    for (Disk.FileSize file : disk.list(directory)) {
      if (!file.name().equals(LOST_AND_FOUND)) {
        clear(disk, directory + file.name() + "/");
        disk.delete(directory + file.name());
      }
    }
  }
}
