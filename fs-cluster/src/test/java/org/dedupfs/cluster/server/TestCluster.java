package org.dedupfs.cluster.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.director.Etcd;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Founding;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A real etcd on loopback, and dedup servers in this process. */
final class TestCluster implements BeforeEachCallback, AfterEachCallback {
  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  private Path top;
  private String clients;
  private String peers;
  private Process etcd;
  private Config admin;

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    top = Files.createTempDirectory("dedupfs-cluster");
    List<String> addresses = freeAddresses();
    clients = "http://" + addresses.get(0);
    peers = "http://" + addresses.get(1);
    startEtcd("etcd");
    Founding.write(top, List.of(clients), addresses.subList(2, 4));
    admin = Config.read(top.resolve(Founding.ADMIN));
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    try {
      for (AutoCloseable resource : resources) {
        resource.close();
      }
    } finally {
      etcd.destroyForcibly().waitFor();
      new LocalDisk(top).clear("");
      Files.delete(top);
    }
  }

  /** Keeps a copy of all that etcd holds now. */
  void saveEtcd() throws IOException {
    etcd.destroyForcibly().onExit().join();
    Process copy = new ProcessBuilder("cp", "-a", "etcd", "saved").directory(top.toFile()).start();
    assertThat(copy.onExit().join().exitValue()).isZero();
    startEtcd("etcd");
  }

  /** Takes etcd back to that copy, its revision included. */
  void restoreEtcd() throws IOException {
    etcd.destroyForcibly().onExit().join();
    startEtcd("saved");
  }

  Config adminConfig() {
    return admin;
  }

  Path top() {
    return top;
  }

  Config serverConfig(int number) throws IOException {
    return Config.read(top.resolve(Founding.serverFile(number)));
  }

  DedupServer startServer(int number) throws IOException {
    return keep(new DedupServer(serverConfig(number), top.resolve("server-" + number)));
  }

  void stop(DedupServer server) throws IOException {
    resources.remove(server);
    server.close();
  }

  /** Starts two servers with so many groups, and returns the administrator's connection. */
  Connection start(int groups) throws IOException {
    startServer(0);
    startServer(1);
    Connection connection = connect(admin);
    for (int group = 0; group < groups; group++) {
      connection.call(Rpc.ADD_GROUP, spec(group).build());
    }
    return connection;
  }

  /** Pushes a snapshot that holds one file. */
  static Backup push(Connection client, String name, byte[] content) throws IOException {
    try (TestStore store = BackupsTest.with(content, name)) {
      return BackupsTest.push(client, store, name);
    }
  }

  /** That file, as a pull into an empty store gives it. */
  static byte[] pull(Connection client, String name) throws IOException {
    try (TestStore store = TestStore.real()) {
      return BackupsTest.pulledFile(client, store, name, "");
    }
  }

  GroupSpec.Builder spec(int group) {
    return GroupSpec.newBuilder()
        .setParity("2+1")
        .addAllTargets(
            IntStream.range(0, 3)
                .mapToObj(target -> top.resolve("group-" + group + "-" + target).toString())
                .toList());
  }

  Connection enrol(String client) throws IOException {
    return connect(new Administration(connect(admin)).enrol(admin, client));
  }

  Connection connect(Config config) throws IOException {
    return keep(new Connection(config, Duration.ofMinutes(1), Connection.UNLIMITED));
  }

  /** A client of etcd, once that answers. */
  Etcd etcd() throws IOException {
    return etcd(serverConfig(0));
  }

  private Etcd etcd(Config config) throws IOException {
    Etcd client = keep(new Etcd(config));
    for (int tries = 1; ; tries++) {
      try {
        new Director(client).servers();
        return client;
      } catch (UnreachableException e) {
        if (tries == 300) {
          throw e;
        }
        LockSupport.parkNanos(100_000_000);
      }
    }
  }

  /**
   * The URL of a member of another etcd, which has served clients and has now lost its one peer.
   */
  String leaderlessMember() throws IOException {
    List<String> urls = freeAddresses().stream().map(address -> "http://" + address).toList();
    String members = "left=" + urls.get(1) + ",lost=" + urls.get(3);
    Process left = launch("left", "left", urls.get(0), urls.get(1), members);
    resources.push(() -> left.destroyForcibly().waitFor());
    Process lost = launch("lost", "lost", urls.get(2), urls.get(3), members);
    try {
      etcd(withEtcd(urls.get(0)));
    } finally {
      lost.destroyForcibly().onExit().join();
    }
    return urls.get(0);
  }

  /** What a client of etcd needs, with these members. */
  Config withEtcd(String... members) throws IOException {
    return new Config()
        .with("cluster", serverConfig(0).text("cluster"))
        .with("etcd", List.of(members));
  }

  String etcdUrl() {
    return clients;
  }

  private void startEtcd(String directory) throws IOException {
    etcd = launch("default", directory, clients, peers, "default=" + peers);
  }

  private Process launch(
      String name, String directory, String clientUrl, String peerUrl, String members)
      throws IOException {
    return new ProcessBuilder(
            "etcd",
            "--name=" + name,
            "--data-dir=" + top.resolve(directory),
            "--listen-client-urls=" + clientUrl,
            "--advertise-client-urls=" + clientUrl,
            "--listen-peer-urls=" + peerUrl,
            "--initial-advertise-peer-urls=" + peerUrl,
            "--initial-cluster=" + members,
            "--heartbeat-interval=20",
            "--election-timeout=200")
        .redirectErrorStream(true)
        .redirectOutput(ProcessBuilder.Redirect.appendTo(top.resolve(name + ".log").toFile()))
        .start();
  }

  private static List<String> freeAddresses() throws IOException {
    try (ServerSocket a = free();
        ServerSocket b = free();
        ServerSocket c = free();
        ServerSocket d = free()) {
      return Stream.of(a, b, c, d).map(socket -> "127.0.0.1:" + socket.getLocalPort()).toList();
    }
  }

  private <T extends AutoCloseable> T keep(T resource) {
    resources.push(resource);
    return resource;
  }

  static ServerSocket free() throws IOException {
    return new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  }
}
