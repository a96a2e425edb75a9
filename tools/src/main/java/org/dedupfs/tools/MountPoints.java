package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.system.Programs;

/** Finds mount points, also those that a killed daemon has left unusable, and registers them. */
final class MountPoints {
  private MountPoints() {}

  /** The real path of a directory, found without entering it, which fails on a dead mount. */
  static Path resolve(Path directory) throws IOException {
    Path absolute = directory.toAbsolutePath();
    try {
      return absolute.toRealPath();
    } catch (NoSuchFileException e) {
      throw new IOException(directory + " does not exist", e);
    } catch (FileSystemException e) {
      Path parent = absolute.getParent();
      if (parent == null) {
        throw e;
      }
      Path resolved = parent.toRealPath().resolve(absolute.getFileName());
      return Files.isSymbolicLink(resolved)
              && !String.valueOf(e.getReason()).contains("levels of symbolic links")
          ? resolve(resolved.resolveSibling(Files.readSymbolicLink(resolved)))
          : resolved;
    }
  }

  /** For an argument that has to be the store itself. Returns it, unless it is a mount point. */
  static Path requireNone(Path store) throws IOException {
    Optional<MountTable.Mount> mount =
        Files.notExists(store) ? Optional.empty() : MountTable.at(resolve(store));
    if (mount.isPresent() && !Superblock.isIn(store)) {
      throw new IOException(
          store + " is a mount point, not a store; its store is " + mount.get().store());
    }
    return store;
  }

  /**
   * Without a note in its own table, a plain {@code umount DIR} would not run the helper that waits
   * for the daemon.
   */
  static void registerUnmountHelper(MountRequest request) {
    try {
      if (request.user().isRoot()) {
        Programs.run(
            List.of(
                "mount",
                "--fake",
                "--internal-only",
                "--no-canonicalize",
                "--types",
                MountTable.TYPE,
                "--options",
                "helper=dedupfs",
                "--source",
                request.store().toString(),
                "--target",
                request.directory().toString()));
      }
    } catch (IOException readOnlyRun) {
      // Then umount returns early, as it does for any FUSE filesystem.
    }
  }
}
