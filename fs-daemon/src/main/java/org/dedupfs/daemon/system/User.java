package org.dedupfs.daemon.system;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The user whom this process runs as. */
public record User(int uid, int gid) {
  public static User current() throws IOException {
    return owning(Path.of("/proc/self"));
  }

  public static User owning(Path path) throws IOException {
    return new User(
        (int) Files.getAttribute(path, "unix:uid"), (int) Files.getAttribute(path, "unix:gid"));
  }

  public boolean isRoot() {
    return uid == 0;
  }
}
