package org.dedupfs.core.disk;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.Slice;

/**
 * A directory tree. Paths are relative to its top, which is {@code ""}, and use {@code /}.
 *
 * <p>Nothing is durable until it is synced: a file's bytes by {@link DiskFile#sync}, and the names
 * in a directory by {@link #syncDirectory}. A missing file gives {@link NoSuchFileException}, and a
 * full disk gives ENOSPC.
 */
public interface Disk {
  /** What a filesystem that has just been made may hold, and still count as empty. */
  String LOST_AND_FOUND = "lost+found";

  enum Mode {
    READ,
    /** Read and write a file that exists. */
    UPDATE,
    /** Read and write a file that is new or has been emptied. */
    CREATE
  }

  /**
   * The size of the backing filesystem, and what is left of it for this user, in bytes.
   *
   * @param medium equal for disks that share this space
   */
  record Capacity(long total, long free, Object medium) {
    public Capacity times(double factor) {
      return new Capacity((long) (total * factor), (long) (free * factor), medium);
    }
  }

  record FileSize(String name, long size, boolean isDirectory) {}

  DiskFile open(String path, Mode mode) throws IOException;

  /** What a directory holds, in no order; nothing if it does not exist. */
  List<FileSize> list(String directory) throws IOException;

  boolean isDirectory(String path) throws IOException;

  /** Creates a directory unless it exists. */
  void createDirectory(String path) throws IOException;

  /** Atomically renames a file within its directory, replacing any file of the new name. */
  void rename(String from, String to) throws IOException;

  /** Deletes a file or an empty directory, if it exists. */
  void delete(String path) throws IOException;

  void syncDirectory(String path) throws IOException;

  Capacity capacity() throws IOException;

  /** The total size of the files directly in a directory. */
  default long size(String directory) throws IOException {
    return list(directory).stream().mapToLong(FileSize::size).sum();
  }

  /** Writes a whole file durably. After a crash it holds either its old bytes or the new ones. */
  default void replace(String path, Slice bytes) throws IOException {
    try (NewFile file = new NewFile(this, path)) {
      file.append(bytes);
      file.publish();
    }
  }

  /** Deletes all that is in a directory, but for {@code lost+found}. */
  default void clear(String directory) throws IOException {
    for (FileSize file : list(directory)) {
      if (!file.name().equals(LOST_AND_FOUND)) {
        clear(child(directory, file.name()));
        delete(child(directory, file.name()));
      }
    }
  }

  static String child(String directory, String name) {
    return directory.isEmpty() ? name : directory + "/" + name;
  }

  static String parent(String path) {
    return path.substring(0, Math.max(0, path.lastIndexOf('/')));
  }
}
