package org.dedupfs.cluster.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.director.Lease;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.cluster.group.Group;
import org.dedupfs.cluster.group.GroupStores;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.cluster.wire.Part;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.SealRequest;
import org.dedupfs.cluster.wire.StoreRequest;
import org.dedupfs.cluster.wire.Verdict;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.parity.Stripes;
import org.dedupfs.core.parity.Window;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transfer.Line;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Two servers with one group, of which the first does not know that it has lost it. */
@Timeout(120)
class FencingTest {
  private static final String BACKUP = "0123456789abcdef";

  @RegisterExtension final TestCluster cluster = new TestCluster();

  private Director director;
  private GroupSpec spec;

  private record Holding(Group group, Tenure tenure) {}

  @BeforeEach
  void makeGroup() throws IOException {
    director = new Director(cluster.etcd());
    spec = new GroupStores(cluster.top()).format(cluster.spec(0).build());
  }

  @Test
  void theOldServerCannotCommitAndWhatItHadSealedStays() throws IOException {
    Holding old = take("old");
    keep(old, 1);
    seal(old);
    keep(old, 2);

    Holding next = take("next");
    keep(next, 3);
    seal(next);

    assertThatThrownBy(() -> seal(old)).isInstanceOf(IOException.class);
    assertThatThrownBy(old.group()::close).isInstanceOf(IOException.class);
    TestStore.assertFails(
        Errno.ESTALE,
        () -> next.group().seal(SealRequest.newBuilder().setTerm(old.tenure().term()).build()));
    next.group().close();
    try (Group last = take("last").group()) {
      assertThat(last.describe(place(1)).getLengthsCount()).isOne();
      TestStore.assertFails(Errno.ENOENT, () -> last.describe(place(2)));
      assertThat(last.describe(place(3)).getLengthsCount()).isOne();
      assertThat(last.scrub().getIntact()).isTrue();
    }
  }

  @Test
  void aWriteThatWasUnderWayCountsForNothingWhenItLands() throws IOException {
    Holding old = take("old");
    keep(old, 1);
    seal(old);
    Blob late = Blob.of("containers/roots/99.a", Slice.of(Data.random(9, 100)));
    old.tenure().intendPut(late, old.tenure().epoch());
    Holding next = take("next");
    keep(next, 2);
    seal(next);
    next.group().close();

    Window shards = Stripes.apart(late, Parity.parse("2+1")).encode(Slice.of(Data.random(9, 100)));
    for (int target = 0; target < 3; target++) {
      Files.write(
          Path.of(spec.getTargets(target), late.taggedName()),
          shards.shard((target + Integer.remainderUnsigned(late.tag(), 3)) % 3).copy());
    }

    assertThatThrownBy(() -> old.tenure().intend(null, 0)).hasMessageContaining("no longer holds");
    try (Group last = take("last").group()) {
      assertThat(last.describe(place(2)).getLengthsCount()).isOne();
      assertThat(Path.of(spec.getTargets(0), late.taggedName())).doesNotExist();
    }
    old.group().close();
  }

  /** A snapshot of etcd that is taken during a put shows the same as a server that stops in it. */
  @Test
  void aPutThatHasArrivedCountsButCannotComeBackOnceItIsDeleted() throws IOException {
    Holding old = take("old");
    keep(old, 1);
    seal(old);
    Path top = Path.of(spec.getTargets(0));
    Blob container;
    try (Stream<Path> files = Files.walk(top.resolve("containers/data"))) {
      Path shard = files.filter(Files::isRegularFile).findAny().orElseThrow();
      container = Blob.parse(top.relativize(shard).toString()).orElseThrow();
    }
    old.tenure().intendPut(container, old.tenure().epoch());

    Holding next = take("next");
    try (Group group = next.group()) {
      assertThat(group.describe(place(1)).getLengthsCount()).isOne();
      assertThat(group.scrub().getIntact()).isTrue();
      group.collect(Set::of);
      assertThat(next.tenure().voidBlobs()).containsExactly(container);
    }
    old.group().close();
  }

  @Test
  void aGroupThatIsAddedAgainUnderAnotherNumberTouchesNoCatalogue() throws IOException {
    Holding old = take("old");
    keep(old, 1);
    old.group().collect(Set::of);
    old.group().close();

    try (Group misplaced = take(1, "next").group()) {
      assertThatThrownBy(
              () -> misplaced.catchUp(new BackupCatalogue(director.etcd(), Clock.systemUTC())))
          .hasMessageContaining("those of group 0");
    }
  }

  @Test
  void labelsThatLandLateCountForNothing() throws IOException {
    Holding old = take("old");
    keep(old, 1);
    seal(old);
    Map<Path, byte[]> labels = new HashMap<>();
    for (String target : spec.getTargetsList()) {
      Path label = Path.of(target, "label@" + old.tenure().term());
      labels.put(label, Files.readAllBytes(label));
    }
    Holding next = take("next");
    keep(next, 2);
    next.group().close();

    for (Map.Entry<Path, byte[]> label : labels.entrySet()) {
      Files.write(label.getKey(), label.getValue());
    }

    try (Group last = take("last").group()) {
      assertThat(last.describe(place(2)).getLengthsCount()).isOne();
      assertThat(last.status().getLackingList()).isEmpty();
    }
    old.group().close();
  }

  @Test
  void aTargetThatHasMissedWritesDoesNotStandInForTheGroup() throws IOException {
    spec =
        new GroupStores(cluster.top())
            .format(
                cluster
                    .spec(1)
                    .setParity("1+1")
                    .clearTargets()
                    .addAllTargets(cluster.spec(1).getTargetsList().subList(0, 2))
                    .build());
    Path first = Path.of(spec.getTargets(0));
    Path away = cluster.top().resolve("away");
    Files.move(first, away);
    Holding old = take("old");
    keep(old, 1);
    old.group().close();

    Files.move(away, first);
    Files.move(Path.of(spec.getTargets(1)), away);

    assertThatThrownBy(() -> take("next")).hasMessageContaining("have all missed writes");
  }

  private Holding take(String server) throws IOException {
    return take(0, server);
  }

  /** Takes the group from whoever has it, whose lease goes on as though it had been paused. */
  private Holding take(int group, String server) throws IOException {
    if (director.owners().containsKey(group)) {
      director.release(group, director.owners().get(group).term());
    }
    Lease lease = Lease.take(director.etcd(), server);
    director.claim(group, lease);
    Tenure tenure =
        Tenure.begin(director.etcd(), group, director.owners().get(group).term(), lease);
    Thread renewing =
        Threads.named("lease")
            .newThread(
                () -> {
                  try {
                    while (true) {
                      lease.renew();
                      LockSupport.parkNanos(500_000_000);
                    }
                  } catch (IOException | RuntimeException testIsOver) {
                    tenure.end();
                  }
                });
    renewing.start();
    return new Holding(
        new GroupStores(cluster.top().resolve(server)).open(group, spec, tenure, 1), tenure);
  }

  private static void keep(Holding holding, int seed) throws IOException {
    StoreRequest request =
        StoreRequest.newBuilder()
            .setPlace(place(seed))
            .addLengths(content(seed).length())
            .setSent(ByteString.copyFrom(new byte[] {1}))
            .setData(Parts.pack(List.of(content(seed))))
            .setProof(Parts.proof("device", List.of()))
            .build();
    assertThat(holding.group().store(request).getStep()).isEqualTo(Verdict.Step.KEPT);
  }

  private static void seal(Holding holding) throws IOException {
    holding.group().seal(SealRequest.newBuilder().setTerm(holding.tenure().term()).build());
  }

  private static Place place(int seed) {
    Part part =
        Part.newBuilder()
            .setId(Parts.id(List.of(Line.Chunk.of(content(seed)).fingerprint())))
            .build();
    return Place.newBuilder().setPart(part).setClient("device").setBackup(BACKUP).build();
  }

  private static Slice content(int seed) {
    return Slice.of(Data.random(seed, 10_000));
  }
}
