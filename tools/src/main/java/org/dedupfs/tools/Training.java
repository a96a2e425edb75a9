package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.dedupfs.daemon.Daemon;
import org.dedupfs.daemon.mount.Programs;
import picocli.CommandLine.Command;

/**
 * Does once what the commands and the daemon do at their start, on a scratch store and without a
 * mount. The classes that this loads are archived at installation, which halves the time to start.
 */
@Command(name = "launcher")
final class Training implements Callable<Integer> {
  @Override
  public Integer call() throws IOException {
    Path scratch = Files.createTempDirectory(Path.of("").toAbsolutePath(), "training");
    try {
      Path store = scratch.resolve("store");
      Main.commandLine("mkfs.dedupfs").execute(store.toString());
      Main.commandLine("mount.dedupfs").parseArgs("-o", "rw", store.toString(), scratch.toString());
      Daemon.rehearse(
          store,
          () -> {
            Main.commandLine("dedupfsctl").execute("stats", store.toString());
            Main.commandLine("dedupfsctl").execute("stats", "--json", store.toString());
          });
      return 0;
    } finally {
      Programs.run(List.of("rm", "-rf", "--", scratch.toString()));
    }
  }
}
