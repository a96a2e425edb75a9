package org.dedupfs.it;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.dedupfs.daemon.control.Message;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A temporary directory with a store and a mount point, used through the installed commands.
 * Scripts run in it, and see the store as {@code $S} and the mount point as {@code $M}.
 */
final class Sandbox implements BeforeEachCallback, AfterEachCallback {
  record Result(int exitCode, String output) {}

  private static final String PYTHON_PRELUDE =
      """
      import ctypes, errno, fcntl, mmap, os, stat, sys, time
      os.chdir(os.environ['M'])
      def fails(call):
          try:
              call()
          except OSError as error:
              return errno.errorcode[error.errno]
      """;

  private final List<Process> started = new ArrayList<>();
  private final List<Long> daemons = new ArrayList<>();
  Path top;
  Path store;
  Path mount;

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    top = Files.createTempDirectory("dedupfs-it").toRealPath();
    Files.setPosixFilePermissions(top, PosixFilePermissions.fromString("rwxr-xr-x"));
    store = top.resolve("store");
    mount = Files.createDirectory(top.resolve("mount"));
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    for (Process process : started) {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly().waitFor();
    }
    List<String> mounts = Files.readAllLines(Path.of("/proc/self/mounts"), ISO_8859_1);
    Collections.reverse(mounts);
    for (String line : mounts) {
      String directory = line.split(" ", -1)[1];
      if (directory.startsWith(top + "/")) {
        attempt(
            "umount --lazy --no-canonicalize \"$(printf %b '"
                + directory.replace("\\", "\\0")
                + "')\"");
        awaitDaemons(Duration.ofSeconds(5));
      }
    }
    daemons.forEach(pid -> ProcessHandle.of(pid).ifPresent(ProcessHandle::destroyForcibly));
    sh("cd / && rm -rf --one-file-system '" + top + "'");
  }

  /** Makes the store if there is none, and mounts it. */
  void mount(String options) throws Exception {
    sh(
        "[ -e $S/superblock ] || mkfs.dedupfs $S; mount -t dedupfs -o log=$PWD/log,"
            + options
            + " $S $M");
    daemons.add(pid(mount));
  }

  /** Makes the daemon of a mount that a script has made the current one. */
  void adopt(String directory) throws Exception {
    daemons.add(pid(top.resolve(directory)));
  }

  void unmount() throws Exception {
    sh("umount $M");
    awaitDaemons(Duration.ofSeconds(60));
    assertThat(daemons).as("daemons that are still running").isEmpty();
  }

  void remount(String options) throws Exception {
    unmount();
    mount(options);
  }

  /** Kills the daemon, which leaves its mount dead. */
  void kill() throws Exception {
    sh("kill -9 " + daemons.get(daemons.size() - 1));
    awaitDaemons(Duration.ofSeconds(60));
    assertThat(daemons).as("daemons that survived SIGKILL").isEmpty();
  }

  long daemon() {
    return daemons.get(daemons.size() - 1);
  }

  /** The JSON answer of a {@code dedupfsctl} command. */
  Message control(String arguments) throws Exception {
    return Message.parse(sh("dedupfsctl --json " + arguments));
  }

  /** Runs a script that must succeed, and returns what it printed. */
  String sh(String script) throws Exception {
    Result result = attempt(script);
    assertThat(result.exitCode()).as("%s%nprinted:%n%s", script, result.output()).isZero();
    return result.output();
  }

  String python(String program) throws Exception {
    Files.writeString(top.resolve("program.py"), PYTHON_PRELUDE + program);
    return sh("python3 program.py");
  }

  Result attempt(String script) throws Exception {
    Path output = Files.createTempFile("dedupfs-it", ".out");
    try {
      Process process = shell(script).redirectOutput(output.toFile()).start();
      started.add(process);
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).as("%s ends", script).isTrue();
      return new Result(process.exitValue(), new String(Files.readAllBytes(output), UTF_8).strip());
    } finally {
      Files.delete(output);
    }
  }

  /** Starts a script that runs until it ends by itself, or the test does. */
  Process start(String script) throws IOException {
    Process process = shell(script).redirectOutput(ProcessBuilder.Redirect.DISCARD).start();
    started.add(process);
    return process;
  }

  void awaitDaemons(Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    while (!daemons.isEmpty() && System.nanoTime() < deadline) {
      daemons.removeIf(pid -> !isRunning(pid));
      LockSupport.parkNanos(10_000_000);
    }
  }

  /** Where nothing reaps orphans, a dead process lingers with one thread. */
  private static boolean isRunning(long pid) {
    try {
      String status = Files.readString(Path.of("/proc/" + pid + "/status"));
      return !status.contains("(zombie)") || !status.contains("Threads:\t1\n");
    } catch (IOException gone) {
      return false;
    }
  }

  private long pid(Path directory) throws Exception {
    return control("stats '" + directory + "'").number("pid");
  }

  /** The script goes through a file, so that its bytes do not depend on this JVM's locale. */
  private ProcessBuilder shell(String script) throws IOException {
    Path file = Files.writeString(Files.createTempFile(top, "script", ".sh"), script + "\n");
    ProcessBuilder builder = new ProcessBuilder("bash", "-euo", "pipefail", file.toString());
    builder
        .environment()
        .putAll(Map.of("S", store.toString(), "M", mount.toString(), "LC_ALL", "C.UTF-8"));
    return builder
        .directory(top.toFile())
        .redirectErrorStream(true)
        .redirectInput(new File("/dev/null"));
  }
}
