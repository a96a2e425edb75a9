package org.dedupfs.cluster.command;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.routing.RoutingKind;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Founding;
import org.dedupfs.cluster.wire.ClusterStatus;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.cluster.wire.RoutingPolicy;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.placement.Locations;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.daemon.Launcher;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * etcd and some dedup servers, as processes on loopback. Each has a directory with its {@code pid}
 * and its {@code log}. One thread has to start and supervise them, since they end when it does.
 */
final class LocalCluster implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(LocalCluster.class);
  private static final String CLIENT = "client.conf";
  private static final String PORTS = "local.conf";
  private static final Pattern OWN_NAMES =
      Pattern.compile("(admin|client)\\.conf.*|etcd.*|(server|group)-.*|superblock");
  private static final Duration START_TIME = Duration.ofMinutes(2);
  private static final Duration STOP_TIME = Duration.ofSeconds(30);
  private static final Duration RESTART_PAUSE = Duration.ofSeconds(2);
  private static final Duration LOOK_PAUSE = Duration.ofMillis(200);

  private final Path top;
  private final StoreLock lock;

  /** The command of each process, by the name of its directory; etcd first. */
  private final Map<String, List<String>> commands = new LinkedHashMap<>();

  private final Map<String, Process> processes = new LinkedHashMap<>();
  private boolean closed;

  LocalCluster(Path directory, int servers) throws IOException {
    if (Arrays.stream(System.getenv("PATH").split(":", -1))
        .noneMatch(folder -> Files.isExecutable(Path.of(folder, "etcd")))) {
      throw new IOException("there is no etcd; install the package etcd-server");
    } else if (!Files.exists(directory)) {
      Locations.createDirectory(directory);
    }
    top = directory.toRealPath();
    if (!Files.isDirectory(top)) {
      throw new IOException(directory + " is not a directory");
    }
    boolean isNew = !Files.exists(top.resolve(PORTS));
    for (Disk.FileSize file : new LocalDisk(top).list("")) {
      if (isNew && OWN_NAMES.matcher(file.name()).matches()) {
        throw new IOException(
            directory + " is not that of a local cluster, but holds " + file.name());
      }
    }
    lock = StoreLock.acquire(top);
    if (isNew) {
      List<String> addresses = freeAddresses(servers + 2);
      Founding.write(
          top, List.of("https://" + addresses.get(0)), addresses.subList(2, addresses.size()));
      new Config()
          .with("etcd", "https://" + addresses.get(0))
          .with("peer", "https://" + addresses.get(1))
          .write(top.resolve(PORTS));
    }
    commands.put("etcd", etcdCommand(Config.read(top.resolve(PORTS))));
    for (int number = 0; Files.exists(top.resolve(Founding.serverFile(number))); number++) {
      String name = "server-" + number;
      commands.put(
          name,
          Launcher.again(
              "dedupfsctl",
              "cluster",
              "serve",
              top.resolve(Founding.serverFile(number)).toString(),
              "--state",
              top.resolve(name).toString()));
    }
  }

  /** Starts all processes, adds the groups that are lacking, and returns the client's file. */
  Path start(int groups, Parity parity, @Nullable RoutingKind routing) throws IOException {
    Path client = top.resolve(CLIENT);
    Path kept = top.resolve(CLIENT + ".stopped");
    if (Files.exists(client)) {
      Files.move(client, kept, StandardCopyOption.REPLACE_EXISTING);
    }
    for (String name : commands.keySet()) {
      launch(name);
    }
    Config admin = Config.read(top.resolve(Founding.ADMIN));
    int present = awaitServers(admin).getGroupsCount();
    try (Connection connection = new Connection(admin, START_TIME, Connection.UNLIMITED)) {
      Administration cluster = new Administration(connection);
      for (int group = present; group < groups; group++) {
        Path folder = top.resolve("group-" + group);
        List<String> targets =
            IntStream.range(0, parity.shards())
                .mapToObj(target -> folder.resolve("target-" + target).toString())
                .toList();
        connection.call(
            Rpc.ADD_GROUP,
            GroupSpec.newBuilder().setParity(parity.toString()).addAllTargets(targets).build());
      }
      if (routing != null) {
        connection.call(
            Rpc.SET_ROUTING, RoutingPolicy.newBuilder().setName(routing.label()).build());
      }
      cluster.await(
          status ->
              status.getGroupsList().stream()
                  .noneMatch(group -> group.getServer().isEmpty() && group.getFailure().isEmpty()),
          START_TIME);
      if (!Files.exists(kept)) {
        cluster.enrol(admin, "client").write(kept);
      }
    }
    return Files.move(kept, client);
  }

  /** Starts again whatever dies, until this is closed. */
  void supervise() throws IOException {
    while (true) {
      List<String> dead = dead();
      LockSupport.parkNanos((dead.isEmpty() ? LOOK_PAUSE : RESTART_PAUSE).toNanos());
      for (String name : dead) {
        if (!launch(name)) {
          return;
        }
        LOG.warn("{} had ended, and has been started again", name);
      }
    }
  }

  /** The servers go first, since they need etcd to close their groups. */
  @Override
  public synchronized void close() throws IOException {
    closed = true;
    Process etcd = processes.remove("etcd");
    stop(processes.values());
    stop(etcd == null ? List.of() : List.of(etcd));
    lock.close();
  }

  /** No call waits, so that a process which has ended is noticed at once. */
  private ClusterStatus awaitServers(Config admin) throws IOException {
    try (Connection connection = new Connection(admin, Duration.ZERO, Connection.UNLIMITED)) {
      for (long start = System.nanoTime(); ; LockSupport.parkNanos(LOOK_PAUSE.toNanos())) {
        List<String> dead = dead();
        if (!dead.isEmpty()) {
          throw new IOException(
              dead.get(0) + " did not start; see " + top.resolve(dead.get(0)).resolve("log"));
        }
        try {
          return new Administration(connection)
              .await(status -> status.getServersCount() >= commands.size() - 1, START_TIME);
        } catch (UnreachableException notYet) {
          if (System.nanoTime() - start > START_TIME.toNanos()) {
            throw notYet;
          }
        }
      }
    }
  }

  private synchronized List<String> dead() {
    return processes.entrySet().stream()
        .filter(process -> !process.getValue().isAlive())
        .map(Map.Entry::getKey)
        .toList();
  }

  /** Returns false if the cluster has been closed. */
  private synchronized boolean launch(String name) throws IOException {
    if (closed) {
      return false;
    }
    Path home = Files.createDirectories(top.resolve(name));
    // Each has a session of its own, so that ^C stops them in the right order; and none outlives
    // this process.
    List<String> command = new ArrayList<>(List.of("setsid", "setpriv", "--pdeathsig", "KILL"));
    command.addAll(requireNonNull(commands.get(name)));
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectInput(new File("/dev/null")).redirectErrorStream(true);
    builder.redirectOutput(ProcessBuilder.Redirect.appendTo(home.resolve("log").toFile()));
    builder
        .environment()
        .keySet()
        .removeIf(
            variable ->
                variable.startsWith("ETCD_")
                    || variable.toLowerCase(Locale.ROOT).endsWith("_proxy"));
    if (System.getProperty("os.arch").equals("aarch64")) {
      builder.environment().put("ETCD_UNSUPPORTED_ARCH", "arm64");
    }
    Process process = builder.start();
    processes.put(name, process);
    Files.writeString(home.resolve("pid"), process.pid() + "\n");
    return true;
  }

  private List<String> etcdCommand(Config ports) throws IOException {
    String clients = ports.text("etcd");
    String peers = ports.text("peer");
    List<String> command =
        new ArrayList<>(
            List.of(
                "etcd",
                "--name=local",
                "--data-dir=" + top.resolve("etcd/data"),
                "--auto-compaction-retention=1h",
                "--enable-grpc-gateway=false"));
    command.addAll(
        List.of("--listen-client-urls=" + clients, "--advertise-client-urls=" + clients));
    command.addAll(
        List.of(
            "--listen-peer-urls=" + peers,
            "--initial-advertise-peer-urls=" + peers,
            "--initial-cluster=local=" + peers));
    Path tls = top.resolve(Founding.ETCD);
    for (String side : List.of("--", "--peer-")) {
      command.addAll(
          List.of(
              side + "client-cert-auth",
              side + "key-file=" + tls.resolve("key.pem"),
              side + "cert-file=" + tls.resolve("certificate.pem"),
              side + "trusted-ca-file=" + tls.resolve("authority.pem")));
    }
    return command;
  }

  private static void stop(Collection<Process> group) {
    group.forEach(Process::destroy);
    for (Process process : group) {
      process
          .onExit()
          .completeOnTimeout(process, STOP_TIME.toSeconds(), TimeUnit.SECONDS)
          .join()
          .destroyForcibly();
    }
  }

  /**
   * Below the range that outgoing connections use, so that none takes a port while its process is
   * down.
   */
  private static List<String> freeAddresses(int count) throws IOException {
    Set<String> addresses = new LinkedHashSet<>();
    for (int tries = 0; addresses.size() < count; tries++) {
      try (ServerSocket free =
          new ServerSocket(
              ThreadLocalRandom.current().nextInt(20_000, 32_000),
              1,
              InetAddress.getLoopbackAddress())) {
        addresses.add("127.0.0.1:" + free.getLocalPort());
      } catch (IOException taken) {
        if (tries > 100 * count) {
          throw taken;
        }
      }
    }
    return List.copyOf(addresses);
  }
}
