package org.dedupfs.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.daemon.mount.MountOptions;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;
import org.dedupfs.daemon.system.NativeStrings;
import org.dedupfs.daemon.system.Syslog;

/**
 * Starts a {@link Daemon} in a JVM of its own, sized so that the whole process fits its memory
 * limit.
 */
public final class Launcher {
  private static final int F_SETFD = 2;
  private static final int FD_CLOEXEC = 1;

  /** The exit code of a JVM under {@code ExitOnOutOfMemoryError}. */
  private static final int OUT_OF_MEMORY = 3;

  private static final String LOG_VARIABLE = "DEDUPFS_LOG";

  private Launcher() {}

  /**
   * Returns once the mount answers. The daemon is in a session of its own, and keeps no terminal.
   * It gets the key of an encrypted store through a pipe, and never sees the passphrase.
   */
  public static void start(MountRequest request, StoreDirectory store) throws IOException {
    MemoryBudget budget = new MemoryBudget(request.options().memory());
    LongJournal.checkpointIfAny(request, store, budget.heapBytes(store.superblock()));
    ProcessBuilder builder =
        new ProcessBuilder(command(request, budget, store.superblock()))
            .directory(new File("/"))
            .redirectErrorStream(true);
    builder.environment().putAll(environment(request, budget));
    StringJoiner printed = new StringJoiner("; ");
    Process daemon = builder.start();
    try (OutputStream input = daemon.getOutputStream()) {
      input.write(key(store));
    }
    try (BufferedReader lines = daemon.inputReader(UTF_8)) {
      for (String line; (line = lines.readLine()) != null; printed.add(line)) {
        if (line.equals(Daemon.READY)) {
          return;
        }
      }
    }
    if (daemon.onExit().join().exitValue() == OUT_OF_MEMORY) {
      throw new IOException(
          "the last commits before a crash do not fit in memory="
              + request.options().memory() / MemoryBudget.MIB
              + "m; run fsck.dedupfs, or mount once with more");
    }
    throw new IOException(
        printed.length() > 0 ? printed.toString() : "the daemon ended before the mount was ready");
  }

  /** As {@link #start}, but this process becomes the daemon. It returns only by failing. */
  @Internal
  public static void become(MountRequest request, StoreDirectory store) throws IOException {
    Linux linux = Linux.INSTANCE;
    MemoryBudget budget = new MemoryBudget(request.options().memory());
    LongJournal.checkpointIfAny(request, store, budget.heapBytes(store.superblock()));
    List<String> command = command(request, budget, store.superblock());
    command.add(1, "-D" + Daemon.FOREGROUND + "=true");
    Map<String, String> environment = new HashMap<>(System.getenv());
    environment.putAll(environment(request, budget));

    int[] pipe = new int[2];
    Linux.check(linux.pipe(pipe), "make a pipe");
    byte[] key = key(store);
    Linux.check(linux.write(pipe[1], key, key.length), "pass the key");
    Linux.check(linux.dup2(pipe[0], 0), "pass the key");
    for (String descriptor : requireNonNull(new File("/proc/self/fd").list())) {
      if (Integer.parseInt(descriptor) > 2) {
        linux.fcntl(Integer.parseInt(descriptor), F_SETFD, FD_CLOEXEC);
      }
    }
    linux.chdir(LibC.text("/"));
    try (NativeStrings words = new NativeStrings(command);
        NativeStrings variables =
            new NativeStrings(environment.entrySet().stream().map(Object::toString).toList())) {
      Linux.check(
          linux.execve(LibC.text(command.get(0)), words.array(), variables.array()),
          "run " + command.get(0));
    }
  }

  private static byte[] key(StoreDirectory store) {
    return store.key() == null ? new byte[0] : store.key().bytes();
  }

  private static Map<String, String> environment(MountRequest request, MemoryBudget budget) {
    Map<String, String> variables = new HashMap<>(budget.allocatorSettings());
    variables.put(LOG_VARIABLE, log(request).toString());
    return variables;
  }

  private static Path log(MountRequest request) {
    return request
        .options()
        .log()
        .orElse(Logging.defaultDestination(request.directory(), request.user()));
  }

  /** With no heap left the daemon cannot log, so the JVM has a shell say why it ends. */
  private static String lastWords(Path log, Path mountPoint) {
    String message = "Out of memory. Mount again, with a larger memory= if this repeats";
    if (log.equals(Syslog.SOCKET)) {
      return "logger -t dedupfs --id=%p -p daemon.err '" + message + "'";
    } else if (log.startsWith(mountPoint)) {
      // The shell would wait for the daemon, and the daemon for the shell.
      return "true";
    }
    return "echo \"$(date -uIs) ERROR " + message + "\" >>\"$" + LOG_VARIABLE + "\"";
  }

  /** The command line that runs one of the installed commands in a JVM like this one. */
  public static List<String> again(String... words) throws IOException {
    List<String> line = commandLine();
    List<String> command = new ArrayList<>(line.subList(0, line.indexOf("-cp") + 3));
    command.addAll(List.of(words));
    return command;
  }

  /**
   * What the launcher script passed before the class path: where things are installed, and how to
   * compile.
   */
  private static List<String> ownJvmOptions() throws IOException {
    List<String> words = commandLine();
    return words.subList(1, Math.max(1, words.indexOf("-cp")));
  }

  private static List<String> commandLine() throws IOException {
    return List.of(
        new String(Files.readAllBytes(Path.of("/proc/self/cmdline")), UTF_8).split("\0", -1));
  }

  private static List<String> command(
      MountRequest request, MemoryBudget budget, Superblock superblock) throws IOException {
    MountOptions options = request.options();
    long heap = budget.heapBytes(superblock) / MemoryBudget.MIB;
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ownJvmOptions());
    command.addAll(
        List.of(
            "-Xms" + heap + "m", "-Xmx" + heap + "m", "-Xss512k", "-XX:+ExitOnOutOfMemoryError"));
    // Data in flight should die in the survivor spaces, and not be copied on to the old generation.
    command.addAll(List.of("-XX:SurvivorRatio=3", "-XX:TargetSurvivorRatio=90"));
    // zstd holds arrays in place while it works, and a collection has to wait for that.
    command.addAll(
        List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:GCLockerRetryAllocationCount=100"));
    if (budget.isTight()) {
      command.add("-XX:ReservedCodeCacheSize=" + MemoryBudget.tightCodeBytes(superblock));
      // The compilers borrow megabytes from malloc, which would keep them.
      command.add("-XX:TrimNativeHeapInterval=1000");
    } else {
      command.add("-XX:+UseTransparentHugePages");
    }
    if (options.frontend() == MountOptions.FrontendKind.JNR_FUSE) {
      command.add("-Dfile.encoding=ISO-8859-1");
    }
    Path log = log(request);
    command.add("-D" + Logging.DESTINATION + "=" + log);
    command.add("-XX:OnOutOfMemoryError=" + lastWords(log, request.directory()));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Daemon.class.getName()));
    command.addAll(
        List.of(request.store().toString(), request.directory().toString(), options.toString()));
    return command;
  }
}
