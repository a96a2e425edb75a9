package org.dedupfs.daemon.system;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.function.Internal;

/**
 * Runs fusermount3, through which users other than root mount. Java's own way to start a process
 * passes no descriptor on, and fails once Java has been updated under a running daemon.
 */
@Internal
public final class Fusermount {
  private static final String PROGRAM = "fusermount3";

  private Fusermount() {}

  /** Returns whether it succeeded. */
  public static boolean run(List<String> arguments, List<String> environment) throws IOException {
    List<String> command = new ArrayList<>(List.of(PROGRAM));
    command.addAll(arguments);
    int[] pid = new int[1];
    try (NativeStrings words = new NativeStrings(command);
        NativeStrings variables = new NativeStrings(environment)) {
      int error =
          LibC.INSTANCE.posix_spawnp(
              pid, LibC.text(PROGRAM), 0, 0, words.array(), variables.array());
      if (error != 0) {
        throw Linux.failure("run " + PROGRAM, error);
      }
    }
    ByteBuffer status = ByteBuffer.allocateDirect(Integer.BYTES);
    return LibC.INSTANCE.waitpid(pid[0], LibC.address(status), 0) > 0 && status.getInt(0) == 0;
  }
}
