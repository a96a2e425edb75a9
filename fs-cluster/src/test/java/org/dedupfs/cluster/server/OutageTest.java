package org.dedupfs.cluster.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.director.Etcd;
import org.dedupfs.cluster.director.Lease;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.wire.ClusterStatus;
import org.dedupfs.cluster.wire.Tasks;
import org.dedupfs.core.error.UnreachableException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Members of etcd, and servers, that do not answer. */
@Timeout(120)
class OutageTest {
  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void aMemberOfEtcdThatTakesConnectionsButIsSilentIsPassedOver() throws IOException {
    cluster.etcd();
    try (ServerSocket silent = TestCluster.free();
        Etcd etcd =
            new Etcd(
                cluster.withEtcd("http://127.0.0.1:" + silent.getLocalPort(), cluster.etcdUrl()))) {
      Lease.take(etcd, "server").renew();

      assertThat(new Director(etcd).servers()).containsExactly("server");
    }
  }

  @Test
  void soIsOneThatIsCutOffFromTheOthersButNoChangeIsSentTwice() throws IOException {
    cluster.etcd();
    String cutOff = cluster.leaderlessMember();
    try (Etcd alone = new Etcd(cluster.withEtcd(cutOff))) {
      String refusal;
      do {
        refusal = String.valueOf(catchThrowable(new Director(alone)::servers));
      } while (!refusal.contains("no leader"));
    }

    try (Etcd etcd = new Etcd(cluster.withEtcd(cutOff, cluster.etcdUrl()))) {
      Director director = new Director(etcd);
      assertThatThrownBy(() -> director.enrol("first", "serial"))
          .isInstanceOf(UnreachableException.class);
      director.enrol("second", "serial");
      assertThat(director.clients()).containsExactly("second");
    }
    try (Etcd etcd = new Etcd(cluster.withEtcd(cutOff, cluster.etcdUrl()))) {
      assertThat(new Director(etcd).clients()).containsExactly("second");
    }
  }

  @Test
  void patienceHoldsFromTheFirstCallAndWithoutItEachServerIsStillTried() throws IOException {
    Config admin = cluster.adminConfig();
    Administration patient = new Administration(cluster.connect(admin));
    try (Connection hasty = new Connection(admin, Duration.ZERO, Connection.UNLIMITED)) {
      assertThatThrownBy(new Administration(hasty)::status).hasMessageContaining("out of reach");
    }
    int port = Config.parseAddress(cluster.serverConfig(0).text("address")).getPort();

    CompletableFuture<ClusterStatus> status;
    try (ServerSocket broken = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      broken.setSoTimeout(60_000);
      status = Tasks.start(task -> new Thread(task).start(), patient::status);
      for (int attempt = 0; attempt < 4; attempt++) {
        broken.accept().close();
      }
    }
    cluster.startServer(0);

    assertThat(Tasks.join(status).getRouting()).isEqualTo("handprint");
    for (int i = 0; i < 4; i++) {
      try (Connection hasty = new Connection(admin, Duration.ZERO, Connection.UNLIMITED)) {
        assertThat(new Administration(hasty).status().getRouting()).isEqualTo("handprint");
      }
    }
  }
}
