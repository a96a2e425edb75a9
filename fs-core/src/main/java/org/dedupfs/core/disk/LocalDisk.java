package org.dedupfs.core.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;

/**
 * A directory of the backing filesystem. What it creates is private to the directory's owner.
 *
 * <p>An interrupt would close a {@link FileChannel} for every thread, so dedupfs never interrupts.
 */
public final class LocalDisk implements Disk {
  /** The JDK copies through a native buffer of this size, which each thread then keeps. */
  private static final int TRANSFER_BYTES = 256 * 1024;

  private static final FileAttribute<?> PRIVATE_FILE = permissions("rw-------");
  private static final FileAttribute<?> PRIVATE_DIRECTORY = permissions("rwx------");

  private final Path top;
  private final UserPrincipal owner;
  private final boolean ownedByAnother;
  private final FileStore backing;

  public LocalDisk(Path top) throws IOException {
    this.top = top;
    this.owner = Files.getOwner(top);
    this.ownedByAnother = !owner.equals(Files.getOwner(Path.of("/proc/self")));
    this.backing = Files.getFileStore(top);
  }

  @Override
  public DiskFile open(String path, Mode mode) throws IOException {
    Path file = top.resolve(path);
    Set<StandardOpenOption> options = EnumSet.of(StandardOpenOption.READ);
    if (mode != Mode.READ) {
      options.add(StandardOpenOption.WRITE);
    }
    if (mode == Mode.CREATE) {
      options.addAll(List.of(StandardOpenOption.CREATE, StandardOpenOption.TRUNCATE_EXISTING));
    }
    try {
      FileChannel channel = FileChannel.open(file, options, PRIVATE_FILE);
      if (mode == Mode.CREATE) {
        giveToOwner(file);
      }
      return new LocalFile(file, channel);
    } catch (IOException e) {
      throw translate(file, e);
    }
  }

  @Override
  public List<FileSize> list(String directory) throws IOException {
    List<FileSize> files = new ArrayList<>();
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(top.resolve(directory))) {
      for (Path entry : entries) {
        files.addAll(describe(entry));
      }
    } catch (NoSuchFileException | NotDirectoryException absent) {
      return List.of();
    }
    return files;
  }

  @Override
  public boolean isDirectory(String path) {
    return Files.isDirectory(top.resolve(path));
  }

  @Override
  public void createDirectory(String path) throws IOException {
    Path directory = top.resolve(path);
    if (!Files.isDirectory(directory)) {
      try {
        giveToOwner(Files.createDirectory(directory, PRIVATE_DIRECTORY));
      } catch (IOException e) {
        throw translate(directory, e);
      }
    }
  }

  @Override
  public void rename(String from, String to) throws IOException {
    try {
      Files.move(top.resolve(from), top.resolve(to), StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw translate(top.resolve(to), e);
    }
  }

  @Override
  public void delete(String path) throws IOException {
    Files.deleteIfExists(top.resolve(path));
  }

  @Override
  public void syncDirectory(String path) throws IOException {
    try (FileChannel directory = FileChannel.open(top.resolve(path))) {
      directory.force(true);
    }
  }

  @Override
  public Capacity capacity() throws IOException {
    long usable = backing.getUsableSpace();
    // The blocks that the backing filesystem keeps for root are neither used nor free.
    long used = backing.getTotalSpace() - backing.getUnallocatedSpace();
    return new Capacity(used + usable, usable, backing);
  }

  /**
   * Nothing for a file that has just been deleted. One that cannot be looked at counts as empty.
   */
  private static List<FileSize> describe(Path entry) {
    String name = entry.getFileName().toString();
    try {
      BasicFileAttributes file = Files.readAttributes(entry, BasicFileAttributes.class);
      return List.of(new FileSize(name, file.size(), file.isDirectory()));
    } catch (IOException e) {
      boolean deleted = e instanceof NoSuchFileException && !Files.isSymbolicLink(entry);
      return deleted ? List.of() : List.of(new FileSize(name, 0, false));
    }
  }

  /** A store that root has mounted must stay usable for the user who owns it. */
  private void giveToOwner(Path created) throws IOException {
    if (ownedByAnother && !Files.getOwner(created).equals(owner)) {
      try {
        Files.setOwner(created, owner);
      } catch (FileSystemException notRoot) {
        // Only root may give files away; anyone else keeps what they create.
      }
    }
  }

  /** The JDK has no errno, only its text; the launchers fix the locale that it is in. */
  private static IOException translate(Path file, IOException failure) {
    String text = String.valueOf(failure.getMessage());
    return text.endsWith("No space left on device") || text.endsWith("Disk quota exceeded")
        ? Errno.ENOSPC.exception("no space is left to write " + file)
        : failure;
  }

  private static FileAttribute<?> permissions(String text) {
    return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(text));
  }

  private record LocalFile(Path path, FileChannel channel) implements DiskFile {
    @Override
    public void read(long position, Slice target) throws IOException {
      for (int done = 0; done < target.length(); ) {
        int count = channel.read(window(target, done), position + done);
        if (count < 0) {
          throw new CorruptException(
              path + " is damaged: it ends before byte " + (position + target.length()));
        }
        done += count;
      }
    }

    @Override
    public void write(long position, Slice bytes) throws IOException {
      try {
        for (int done = 0; done < bytes.length(); ) {
          done += channel.write(window(bytes, done), position + done);
        }
      } catch (IOException e) {
        throw translate(path, e);
      }
    }

    @Override
    public long size() throws IOException {
      return channel.size();
    }

    @Override
    public void truncate(long size) throws IOException {
      channel.truncate(size);
    }

    @Override
    public void sync() throws IOException {
      channel.force(false);
    }

    @Override
    public void close() throws IOException {
      channel.close();
    }

    private static ByteBuffer window(Slice slice, int from) {
      return ByteBuffer.wrap(
          slice.array(), slice.offset() + from, Math.min(TRANSFER_BYTES, slice.length() - from));
    }
  }
}
