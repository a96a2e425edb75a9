package org.dedupfs.cluster.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.client.Pull;
import org.dedupfs.cluster.client.Push;
import org.dedupfs.cluster.routing.RoutingKind;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.ClusterStatus;
import org.dedupfs.cluster.wire.FinishRequest;
import org.dedupfs.cluster.wire.RoutingPolicy;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.Tasks;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.core.transfer.LocalExchange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Pushes and pulls between real stores and real servers. */
@Timeout(120)
class BackupsTest {
  private static final byte[] CONTENT = Data.random(1, 6 << 20);

  @RegisterExtension final TestCluster cluster = new TestCluster();

  @ParameterizedTest
  @EnumSource(RoutingKind.class)
  void underEachPolicyWhatIsUnchangedTravelsOnce(RoutingKind kind) throws IOException {
    Connection client = clientOf(kind, 3);
    try (TestStore source = with(CONTENT, "first");
        TestStore target = TestStore.real()) {
      source.fs.snapshots().create("second");

      push(client, source, "first");
      push(client, source, "second");

      assertThat(pulledFile(client, target, "first", "")).isEqualTo(CONTENT);
      assertThat(pulledFile(client, target, "second", "")).isEqualTo(CONTENT);
      assertTravelled(client, 102);
      long used =
          IntStream.range(0, 3)
              .filter(
                  group ->
                      Files.exists(cluster.top().resolve("group-" + group + "-0/containers/data")))
              .count();
      assertThat(used)
          .isBetween(kind == RoutingKind.USER ? 1L : 2L, kind == RoutingKind.USER ? 1L : 3L);
    }
  }

  /** An edit can change a handprint so that it no longer names the group that has the original. */
  @ParameterizedTest
  @CsvSource({"HANDPRINT, 1", "CHUNK, 3", "USER, 3"})
  void ofAnEditedFileOnlyTheEditsTravel(RoutingKind kind, int groups) throws IOException {
    Connection client = clientOf(kind, groups);
    byte[] edited = Data.edited(CONTENT, 1, 1 << 20);
    try (TestStore source = with(CONTENT, "first");
        TestStore target = TestStore.real()) {
      source.put("edited", edited);
      source.fs.snapshots().create("second");

      push(client, source, "first");
      push(client, source, "second");
      pull(client, target, "first", "");
      pull(client, target, "second", "");

      assertTravelled(client, 120);
      target.fs.snapshots().restore("second", former -> {});
      assertThat(target.get("file")).isEqualTo(CONTENT);
      assertThat(target.get("edited")).isEqualTo(edited);
    }
  }

  @Test
  void theLaterSnapshotOfANameWinsAndTheEarlierStays() throws IOException {
    cluster.start(1);
    Connection client = cluster.enrol("device");
    try (TestStore earlier = with(Data.bytes("earlier"), "name");
        TestStore later = with(Data.bytes("later"), "name");
        TestStore target = TestStore.real()) {
      push(client, later, "name");
      Backup old = push(client, earlier, "name");

      assertThat(client.call(Rpc.LIST, Selection.getDefaultInstance()).getBackupsList()).hasSize(2);
      assertThat(pulledFile(client, target, "name", "")).isEqualTo(Data.bytes("later"));
      assertThatThrownBy(() -> pull(client, target, "name", ""))
          .hasMessageContaining("already a snapshot");
      target.fs.snapshots().delete(Set.of("name"));
      assertThat(pulledFile(client, target, "name", old.getId())).isEqualTo(Data.bytes("earlier"));
    }
  }

  @Test
  void aCutPushSurvivesACollectionAndSendsOnlyTheRest() throws IOException {
    Administration admin = new Administration(cluster.start(2));
    Connection client = cluster.enrol("device");
    byte[] content = Data.random(2, 20 << 20);
    try (TestStore source = with(content, "name");
        TestStore target = TestStore.real()) {
      assertThatThrownBy(
              () ->
                  Push.run(
                      client,
                      exchange(source),
                      "name",
                      (phase, done, total) -> {
                        if (done > total * 3 / 4) {
                          throw new IOException("cut");
                        }
                      }))
          .hasMessage("cut");
      assertThatThrownBy(() -> pull(client, target, "name", "")).hasMessageContaining("no backup");
      admin.maintain(keepingPushes());

      push(client, source, "name");

      assertThat(client.sentBytes()).isLessThan(content.length * 13L / 10);
      assertThat(client.call(Rpc.LIST, Selection.getDefaultInstance()).getBackupsList())
          .singleElement()
          .returns(true, Backup::getComplete);
      assertThat(pulledFile(client, target, "name", "")).isEqualTo(content);
    }
  }

  @Test
  void collectingBesidePushesOfTheSameDataLosesNothingAndInTheEndFreesAll() throws IOException {
    Administration admin = new Administration(cluster.start(2));
    Connection client = cluster.enrol("device");
    AtomicBoolean done = new AtomicBoolean();
    CompletableFuture<Integer> collections =
        Tasks.start(
            task -> new Thread(task).start(),
            () -> {
              int count = 0;
              for (; !done.get(); count++) {
                admin.maintain(keepingPushes());
              }
              return count;
            });
    try {
      for (int round = 0; round < 6; round++) {
        byte[] content = Data.edited(CONTENT, round, 2 << 20);
        try (TestStore source = with(content, "name");
            TestStore target = TestStore.real()) {
          push(client, source, "name");
          assertThat(pulledFile(client, target, "name", "")).isEqualTo(content);
        }
        client.call(Rpc.FORGET, Selection.newBuilder().setName("name").build());
      }
    } finally {
      done.set(true);
    }

    assertThat(Tasks.join(collections)).isGreaterThan(1);
    admin.maintain(keepingPushes());
    assertThat(admin.maintain(Upkeep.newBuilder().setScrub(true).build()).getIntact()).isTrue();
    ClusterStatus status =
        admin.await(
            now -> now.getGroupsList().stream().allMatch(group -> group.getStoredBytes() < 50_000),
            Duration.ofSeconds(20));
    assertThat(status.getGroupsList())
        .allSatisfy(group -> assertThat(group.getStoredBytes()).isLessThan(50_000));
  }

  @Test
  void aFullClusterSaysSoAndANewGroupTakesTheRest() throws IOException {
    Connection admin = cluster.start(0);
    Connection client = cluster.enrol("device");
    byte[] content = Data.random(3, 16 << 20);
    try (TestStore source = with(content, "name");
        TestStore target = TestStore.real()) {
      assertThatThrownBy(() -> push(client, source, "name")).hasMessageContaining("no group yet");
      admin.call(Rpc.ADD_GROUP, cluster.spec(0).setSizeLimit(20 << 20).build());
      assertThatThrownBy(() -> push(client, source, "name")).hasMessageContaining("has room");

      admin.call(Rpc.ADD_GROUP, cluster.spec(1).build());
      new Administration(admin).await(status -> false, Duration.ofSeconds(2));
      push(client, source, "name");

      assertThat(pulledFile(client, target, "name", "")).isEqualTo(content);
    }
  }

  @Test
  void aBackupThatRequiresUnknownFeaturesIsRefusedByName() throws IOException {
    cluster.start(1);
    Connection client = cluster.enrol("device");
    Backup.Builder later = Backup.newBuilder().setName("later").addRequires("warp");
    later.setId(client.call(Rpc.BEGIN, later.build()).getId());
    client.call(Rpc.FINISH, FinishRequest.newBuilder().setBackup(later).build());

    try (TestStore target = TestStore.real()) {
      assertThatThrownBy(() -> pull(client, target, "later", ""))
          .hasMessageContaining("lacks: warp; upgrade dedupfs");
      assertThat(target.fs.snapshots().list().all()).isEmpty();
    }
  }

  private Connection clientOf(RoutingKind kind, int groups) throws IOException {
    cluster
        .start(groups)
        .call(Rpc.SET_ROUTING, RoutingPolicy.newBuilder().setName(kind.label()).build());
    return cluster.enrol("device");
  }

  /** The content has gone each way, in at most this percentage of its size. */
  private static void assertTravelled(Connection client, long percent) {
    assertThat(List.of(client.sentBytes(), client.receivedBytes()))
        .allSatisfy(
            bytes ->
                assertThat(bytes).isBetween((long) CONTENT.length, CONTENT.length * percent / 100));
  }

  private static Upkeep keepingPushes() {
    return Upkeep.newBuilder().setAbandonedMillis(Duration.ofDays(1).toMillis()).build();
  }

  static TestStore with(byte[] content, String snapshot) throws IOException {
    TestStore store = TestStore.real();
    store.put("file", content);
    store.fs.snapshots().create(snapshot);
    return store;
  }

  static Backup push(Connection client, TestStore store, String snapshot) throws IOException {
    return Push.run(client, exchange(store), snapshot, Progress.SILENT);
  }

  static byte[] pulledFile(Connection client, TestStore store, String name, String version)
      throws IOException {
    pull(client, store, name, version);
    return store.read(
        store
            .fs
            .directories()
            .lookup(store.fs.snapshots().list().named(name).rootInode(), Data.bytes("file"))
            .number);
  }

  private static void pull(Connection client, TestStore store, String name, String version)
      throws IOException {
    Pull.run(
        client,
        exchange(store),
        Selection.newBuilder().setName(name).setId(version).build(),
        name,
        Progress.SILENT);
  }

  private static Exchange exchange(TestStore store) {
    return new LocalExchange(store.fs, new Maintenance(store.fs));
  }
}
