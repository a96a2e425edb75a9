package org.dedupfs.daemon.mount;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The dedupfs mounts that this process can see. */
public final class MountTable {
  public static final String TYPE = "fuse.dedupfs";

  /**
   * One line of the kernel's table.
   *
   * @param device its {@code major:minor}
   */
  public record Mount(Path store, Path directory, String device) {
    /** Whether a daemon still answers. Unlike attributes, free space is never cached. */
    public boolean isAlive() {
      try {
        return Files.getFileStore(directory).getBlockSize() > 0;
      } catch (IOException e) {
        return e instanceof AccessDeniedException;
      }
    }
  }

  private MountTable() {}

  /** In the order in which they were mounted. */
  public static List<Mount> read() throws IOException {
    return MountInfo.read().stream()
        .filter(MountInfo::isDedupfs)
        .map(mount -> new Mount(Path.of(mount.source()), mount.directory(), mount.device()))
        .toList();
  }

  /** The last mount on a directory, which is given by its real path. */
  public static Optional<Mount> at(Path directory) throws IOException {
    return read().stream()
        .filter(mount -> mount.directory().equals(directory))
        .reduce((first, last) -> last);
  }
}
