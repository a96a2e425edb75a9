package org.dedupfs.cluster.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dedupfs.cluster.server.TestCluster.pull;
import static org.dedupfs.cluster.server.TestCluster.push;

import java.io.IOException;
import java.time.Duration;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** etcd goes back to an earlier state, and the groups do not. */
@Timeout(120)
class RestoreTest {
  private static final byte[] MONDAY = Data.random(1, 100_000);
  private static final byte[] TUESDAY = Data.random(2, 4 << 20);

  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void theGroupsAreServedAgainAndBringTheCatalogueUpToDate() throws IOException {
    DedupServer server = cluster.startServer(0);
    Connection admin = cluster.connect(cluster.adminConfig());
    admin.call(Rpc.ADD_GROUP, cluster.spec(0).build());
    Connection client = cluster.enrol("device");
    push(client, "monday", MONDAY);
    push(client, "freed", Data.bytes("freed after the snapshot"));
    push(client, "forgotten", Data.bytes("forgotten before the snapshot"));
    client.call(Rpc.FORGET, Selection.newBuilder().setName("forgotten").build());
    cluster.stop(server);
    cluster.saveEtcd();

    // The next terms are then far beyond any revision of the restored etcd.
    Director director = new Director(cluster.etcd());
    for (int i = 0; i < 300; i++) {
      director.enrol("passing", "serial");
    }
    server = cluster.startServer(0);
    admin.call(Rpc.ADD_GROUP, cluster.spec(1).build());
    awaitServed(admin);
    push(client, "tuesday", TUESDAY);
    client.call(Rpc.FORGET, Selection.newBuilder().setName("freed").build());
    new Administration(admin).maintain(Upkeep.getDefaultInstance());
    cluster.stop(server);
    assertThat(cluster.top().resolve("group-1-0/containers/data")).exists();

    cluster.restoreEtcd();
    cluster.etcd();
    cluster.startServer(0);

    assertThatThrownBy(
            () ->
                admin.call(
                    Rpc.ADD_GROUP,
                    cluster.spec(0).setSizeLimit(1L << 30).setExisting(true).build()))
        .hasMessageContaining("those of group 0");
    admin.call(Rpc.ADD_GROUP, cluster.spec(1).setExisting(true).build());
    new Administration(admin).maintain(Upkeep.getDefaultInstance());
    assertThat(client.call(Rpc.LIST, Selection.getDefaultInstance()).getBackupsList())
        .extracting(Backup::getName)
        .containsExactly("monday", "tuesday");
    assertThat(pull(client, "monday")).isEqualTo(MONDAY);
    assertThat(pull(client, "tuesday")).isEqualTo(TUESDAY);
    assertThat(
            new Administration(admin)
                .maintain(Upkeep.newBuilder().setScrub(true).build())
                .getIntact())
        .isTrue();
  }

  private static void awaitServed(Connection admin) throws IOException {
    new Administration(admin)
        .await(
            status ->
                status.getGroupsList().stream().noneMatch(group -> group.getServer().isEmpty()),
            Duration.ofMinutes(1));
  }
}
