package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.daemon.Daemon;
import org.dedupfs.daemon.Rehearsal;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.system.Programs;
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
      Main.run("mkfs.dedupfs", store.toString());
      Main.commandLine("mount.dedupfs").parseArgs("-o", "rw", store.toString(), scratch.toString());
      MountTable.read();
      Rehearsal.run(
          store,
          () -> {
            Main.run("dedupfsctl", "stats", store.toString());
            Main.run("dedupfsctl", "stats", "--json", store.toString());
          });
      Path key = Files.writeString(scratch.resolve("key"), "training");
      String sealed = scratch.resolve("sealed").toString();
      Main.run(
          "mkfs.dedupfs", "--encrypt", "--key-file", key.toString(), "--parity", "2+1", sealed);
      Main.run("dedupfsctl", "stats", "--key-file", key.toString(), sealed);
      loadAll(Daemon.class);
      loadAll(FileSystem.class);
      return 0;
    } finally {
      Programs.run(List.of("rm", "-rf", "--", scratch.toString()));
    }
  }

  /** Loads every class of the jar that holds a class, for those that only a real mount reaches. */
  private static void loadAll(Class<?> member) throws IOException {
    try (JarFile jar =
        new JarFile(member.getProtectionDomain().getCodeSource().getLocation().getPath())) {
      for (String entry :
          jar.stream().map(JarEntry::getName).filter(name -> name.endsWith(".class")).toList()) {
        Class.forName(
            entry.replace(".class", "").replace('/', '.'), false, member.getClassLoader());
      }
    } catch (ClassNotFoundException e) {
      throw new IOException(e);
    }
  }
}
