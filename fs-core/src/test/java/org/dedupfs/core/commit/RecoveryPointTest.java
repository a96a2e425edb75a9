package org.dedupfs.core.commit;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.List;
import java.util.stream.Stream;
import org.dedupfs.core.spool.SpoolLimits;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class RecoveryPointTest {
  private static final String FAR = Shape.REMOTE.targets().get(0);

  private Instant now = Instant.parse("2030-01-01T00:00:00Z");

  @Test
  void itAgesFromTheFirstCommitThatTheTargetsLack() throws IOException {
    try (TestStore store = open(Shape.REMOTE, Duration.ofHours(1))) {
      pass(1000);
      assertThat(age(store)).isZero();

      commit(store, "first");
      pass(60);
      commit(store, "second");
      pass(60);
      assertThat(age(store)).isEqualTo(120);
      assertThat(point(store).isCheckpointDue()).isFalse();

      store.fs.checkpoint();
      assertThat(age(store)).isZero();
    }
  }

  static Stream<Shape> shapes() {
    return Stream.of(Shape.REMOTE, new Shape(List.of(FAR, "/near"), "1+1", false));
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void itAgesThroughAnOutageAndACrash(Shape shape) throws IOException {
    try (TestStore store = open(shape, Duration.ofHours(1))) {
      store.targets.cut.add(FAR);
      commit(store, "file");
      store.fs.checkpoint();
      pass(500);
      store.crash();
      assertThat(age(store)).isEqualTo(500);

      store.targets.cut.clear();
      store.states();
      store.storage().spool().orElseThrow().upload();
      store.storage().targets().rebuild(blob -> {});
      assertThat(age(store)).isZero();

      store.targets.cut.add(FAR);
      store.reopen();
      assertThat(age(store)).isZero();
      store.targets.cut.clear();
    }
  }

  @Test
  void theLossOfADiskBesideTheBucketDoesNotAgeIt() throws IOException {
    try (TestStore store =
        open(new Shape(List.of(FAR, "/near"), "1+1", false), Duration.ofHours(1))) {
      store.targets.away.add("/near");
      commit(store, "file");
      store.fs.checkpoint();

      assertThat(age(store)).isZero();
    }
  }

  @Test
  void aCheckpointIsDueForCommitsButNotWhileUploadsFail() throws IOException {
    try (TestStore store = open(Shape.REMOTE, RecoveryPoint.TICK)) {
      assertThat(point(store).isCheckpointDue()).isFalse();
      commit(store, "first");
      assertThat(point(store).isCheckpointDue()).isTrue();

      store.targets.cut.add(FAR);
      store.fs.checkpoint();
      commit(store, "second");
      assertThat(point(store).isCheckpointDue()).isFalse();

      store.targets.cut.clear();
      store.states();
      store.storage().spool().orElseThrow().upload();
      assertThat(point(store).isCheckpointDue()).isTrue();
    }
  }

  @Test
  void aJournalThatACrashHasLeftIsDueAtOnce() throws IOException {
    try (TestStore store = open(Shape.REMOTE, Duration.ofHours(1))) {
      commit(store, "file");
      store.crash();

      assertThat(point(store).isCheckpointDue()).isTrue();
    }
  }

  private void pass(int seconds) {
    now = now.plusSeconds(seconds);
  }

  private static void commit(TestStore store, String name) throws IOException {
    store.put(name, Data.bytes(name));
    store.fs.sync();
  }

  private static RecoveryPoint point(TestStore store) {
    return store.fs.engine().committer().recoveryPoint();
  }

  private static long age(TestStore store) {
    return point(store).ageSeconds();
  }

  private TestStore open(Shape shape, Duration delay) throws IOException {
    TestStore store = TestStore.tiny(shape);
    Settings old = store.settings;
    InstantSource time = () -> now;
    store.settings =
        new Settings(
            old.policy(),
            old.index(),
            old.sizes(),
            new SpoolLimits(1 << 30, 1 << 30, delay, 0),
            old.commitInterval(),
            false,
            time.withZone(ZoneOffset.UTC));
    store.reopen();
    return store;
  }
}
