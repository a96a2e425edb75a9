package org.dedupfs.daemon.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The system's programs that a mount needs. Arguments never pass through a shell. */
public final class Programs {
  private Programs() {}

  /** Unmounts. A lazy unmount succeeds even while programs still use the filesystem. */
  public static void unmount(Path directory, boolean lazy) throws IOException {
    List<String> command =
        new ArrayList<>(
            User.current().isRoot()
                ? List.of("umount", "--no-canonicalize", "--internal-only")
                : List.of("fusermount3", "-u"));
    if (lazy) {
      command.add(User.current().isRoot() ? "--lazy" : "-z");
    }
    command.add(argument(directory.toString()));
    run(command);
  }

  /** Runs {@code syncfs} in another process. */
  public static void syncFileSystem(Path directory) throws IOException {
    run(List.of("sync", "--file-system", argument(directory.toString())));
  }

  /** Runs a program to its end; if it fails, what it printed is the message. */
  public static void run(List<String> command) throws IOException {
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    try (InputStream output = process.getInputStream()) {
      process.getOutputStream().close();
      String printed = new String(output.readAllBytes(), UTF_8).strip();
      if (process.onExit().join().exitValue() != 0) {
        throw new IOException(printed.isEmpty() ? command.get(0) + " failed" : printed);
      }
    }
  }

  /** Text that reaches native code as UTF-8, although Java encodes it in the default charset. */
  public static String argument(String text) {
    return new String(text.getBytes(UTF_8), Charset.defaultCharset());
  }
}
