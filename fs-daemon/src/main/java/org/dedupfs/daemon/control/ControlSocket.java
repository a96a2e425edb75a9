package org.dedupfs.daemon.control;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.dedupfs.daemon.system.User;

/**
 * Where a store's daemon listens. The socket is not in the store, whose disk may be full, read-only
 * or unable to hold one; its name comes from the store directory's device and inode.
 */
final class ControlSocket {
  private ControlSocket() {}

  /** The place for a daemon that runs as {@code user}. */
  static Path of(Path store, int user) throws IOException {
    String name =
        Long.toHexString((long) Files.getAttribute(store, "unix:dev"))
            + "-"
            + Files.getAttribute(store, "unix:ino")
            + ".sock";
    return Path.of(
        user == 0 ? "/run/dedupfs" : "/tmp/dedupfs-" + Integer.toUnsignedString(user), name);
  }

  /** Makes a socket's directory, and checks that nobody else could have put anything there. */
  static void prepareDirectory(Path directory, int user) throws IOException {
    try {
      Files.createDirectory(
          directory,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    } catch (FileAlreadyExistsException e) {
      if (!isOwnedBy(directory, user)) {
        throw new IOException(
            directory + " is needed for the control socket, but belongs to another user", e);
      }
    }
    // The owner of a store must be able to reach the socket of a daemon that root started.
    Files.setPosixFilePermissions(
        directory, PosixFilePermissions.fromString(user == 0 ? "rwxr-xr-x" : "rwx------"));
  }

  static boolean isOwnedBy(Path directory, int user) throws IOException {
    return Files.isDirectory(directory, LinkOption.NOFOLLOW_LINKS)
        && User.owning(directory).uid() == user;
  }
}
