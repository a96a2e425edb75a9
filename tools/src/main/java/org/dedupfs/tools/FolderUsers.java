package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds a process that may be writing in a folder, among those that this one can see. */
final class FolderUsers {
  private FolderUsers() {}

  /** One that has a file in it open for writing, in words. */
  static Optional<String> any(Path folder) {
    return ProcessHandle.allProcesses()
        .flatMap(
            process ->
                written(process.pid(), folder).stream()
                    .map(file -> "process " + process.pid() + " has " + file + " open for writing"))
        .findAny();
  }

  private static Optional<Path> written(long pid, Path folder) {
    try (DirectoryStream<Path> descriptors =
        Files.newDirectoryStream(Path.of("/proc/" + pid + "/fd"))) {
      for (Path descriptor : descriptors) {
        Path file = writtenThrough(descriptor);
        if (file != null && file.startsWith(folder)) {
          return Optional.of(file);
        }
      }
    } catch (IOException | DirectoryIteratorException endedOrHidden) {
      // Each file is compared again just before it is deleted.
    }
    return Optional.empty();
  }

  /** The mode of such a link is how its file was opened. */
  private static @Nullable Path writtenThrough(Path descriptor) {
    try {
      return Files.getPosixFilePermissions(descriptor, LinkOption.NOFOLLOW_LINKS)
              .contains(PosixFilePermission.OWNER_WRITE)
          ? Files.readSymbolicLink(descriptor)
          : null;
    } catch (IOException closed) {
      return null;
    }
  }
}
