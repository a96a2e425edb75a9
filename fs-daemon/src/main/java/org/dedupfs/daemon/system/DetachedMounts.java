package org.dedupfs.daemon.system;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.dedupfs.core.function.Internal;

/**
 * Mounts that are on no directory and in no namespace. Each is a descriptor, and lasts as long as
 * anything is open in it.
 */
@Internal
public final class DetachedMounts {
  private static final int OPEN_TREE = 428;
  private static final int FSOPEN = 430;
  private static final int FSCONFIG = 431;
  private static final int FSMOUNT = 432;
  private static final int CLOEXEC = 1;
  private static final int SET_STRING = 1;
  private static final int CREATE = 6;
  private static final int CLONE = 1;
  private static final int AT_NO_AUTOMOUNT = 0x800;

  private DetachedMounts() {}

  /**
   * Mounts a FUSE connection. From Linux 5.15 on, one that is mounted already gives a further mount
   * of that filesystem.
   */
  public static int ofConnection(int connection) throws IOException {
    Linux linux = Linux.INSTANCE;
    Map<String, String> options =
        Map.of("fd", "" + connection, "rootmode", "40000", "user_id", "0", "group_id", "0");
    int context = check(linux.syscall(FSOPEN, LibC.text("fuse"), CLOEXEC));
    try {
      for (Map.Entry<String, String> option : options.entrySet()) {
        byte[] key = LibC.text(option.getKey());
        check(linux.syscall(FSCONFIG, context, SET_STRING, key, LibC.text(option.getValue()), 0));
      }
      check(linux.syscall(FSCONFIG, context, CREATE, null, null, 0));
      return check(linux.syscall(FSMOUNT, context, CLOEXEC, 0));
    } finally {
      LibC.INSTANCE.close(context);
    }
  }

  /** A further mount of what is mounted on a directory. */
  public static int copyOf(Path directory) throws IOException {
    byte[] path = LibC.text(directory.toString());
    int flags = CLONE | AT_NO_AUTOMOUNT | LibC.O_CLOEXEC;
    return check(Linux.INSTANCE.syscall(OPEN_TREE, Linux.AT_FDCWD, path, flags));
  }

  private static int check(long result) throws IOException {
    return Linux.check(result, "make a private mount");
  }
}
