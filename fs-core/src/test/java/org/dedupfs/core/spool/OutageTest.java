package org.dedupfs.core.spool;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.error.RefusedException;
import org.dedupfs.core.placement.Label;
import org.dedupfs.core.placement.TargetState;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A store whose link is silent, refuses or comes and goes. */
class OutageTest {
  private static final String FAR = Shape.REMOTE.targets().get(0);
  private static final byte[] OLD = Data.random(1, 200_000);

  @Test
  void noCommitWaitsForASilentLink() throws IOException {
    try (TestStore store = filled(Shape.REMOTE, new SpoolLimits(0, 1 << 30))) {
      store.threads = () -> Threads.start(2);
      store.reopen();
      CompletableFuture<Void> answer = new CompletableFuture<>();
      store.targets.hook = (location, request) -> answer.join();

      store.write(store.inode("old"), OLD.length, Data.bytes("more"), 4);
      store.put("copy", OLD);
      store.fs.engine().committer().checkpoint();

      assertThat(store.get("copy")).isEqualTo(OLD);
      assertThat(store.storage().backlogBytes()).isGreaterThan(OLD.length);
      answer.complete(null);
    }
  }

  @Test
  void aSnapshotDoesNotWaitForAReadThatALinkHoldsUp() throws Exception {
    try (TestStore store = filled(Shape.REMOTE, new SpoolLimits(0, 1 << 30))) {
      store.threads = () -> Threads.start(2);
      store.reopen();
      CompletableFuture<Void> asked = new CompletableFuture<>();
      CompletableFuture<Void> answer = new CompletableFuture<>();
      store.targets.hook =
          (location, request) -> {
            asked.complete(null);
            answer.join();
          };
      FutureTask<byte[]> read = new FutureTask<>(() -> store.get("old"));
      new Thread(read).start();
      asked.join();

      store.fs.snapshots().create("meanwhile");

      assertThat(read).isNotDone();
      answer.complete(null);
      assertThat(read.get()).isEqualTo(OLD);
    }
  }

  @Test
  void aLinkThatIsSlowerThanTheWriterHoldsItBackAndRefusesNothing() throws IOException {
    try (TestStore store = filled(Shape.REMOTE, SpoolLimits.DEFAULT)) {
      store.threads = () -> Threads.start(2);
      store.settings =
          store.settings.withSpool(new SpoolLimits(0, 1 << 20, Duration.ofDays(1), 1 << 20));
      store.reopen();

      for (int i = 0; i < 10; i++) {
        store.put("file-" + i, Data.random(10 + i, 50_000));
        store.fs.engine().committer().checkpoint();
        assertThat(store.storage().backlogBytes()).isLessThan(3 << 20);
      }
    }
  }

  @Test
  void aStoreOpensWhileItsTargetRefuses() throws IOException {
    try (TestStore store = filled(Shape.REMOTE, SpoolLimits.DEFAULT)) {
      refuse(store, List.of("check", "list", "read", "put", "delete"));
      store.put("new", Data.bytes("only here"));

      store.reopen();

      assertThat(store.get("new")).isEqualTo(Data.bytes("only here"));
      assertThat(store.states()).containsExactly(TargetState.MISSING);
      refuse(store, List.of());
    }
  }

  @Test
  void aRefusedUploadIsNotRepeatedForEachChangeAndLeavesTheTargetReadable() throws IOException {
    try (TestStore store = filled(Shape.REMOTE, new SpoolLimits(0, 1 << 30))) {
      store.put("first", Data.bytes("first"));
      store.fs.checkpoint();
      AtomicInteger refusals = refuse(store, List.of("put"));

      store.put("new", Data.random(2, 100_000));
      store.fs.checkpoint();

      assertThat(refusals).hasValue(1);
      assertThat(store.storage().spool().orElseThrow().failure()).contains("no");
      assertThat(store.get("old")).isEqualTo(OLD);
      refuse(store, List.of());
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKeyThatIsAddedMeanwhileReachesTheTarget(boolean inTheNextMount) throws IOException {
    try (TestStore store = filled(Shape.REMOTE.withEncryption(), SpoolLimits.DEFAULT)) {
      KeySlots old = store.fs.store().superblock().keys();
      KeySlots next =
          old.with(
              1,
              KeySlot.lock(
                  store.key,
                  Data.bytes("new"),
                  store.fs.store().superblock().id(),
                  new KeySlot.Cost(8, 1)));
      store.targets.cut.add(FAR);
      store.storage().targets().setKeys(old, next);

      if (inTheNextMount) {
        store.fs.close();
        store.targets.cut.clear();
        store.open();
      } else {
        store.targets.cut.clear();
        store.states();
      }

      assertThat(Label.read(store.targets.open(FAR)).orElseThrow().superblock().keys())
          .isEqualTo(next);
      assertThat(store.storage().backlogBytes()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRebuildOfTheIndexGoesOn(boolean inTheNextMount) throws IOException {
    try (TestStore store = filled(Shape.REMOTE, new SpoolLimits(0, 1 << 30))) {
      store.fs.close();
      store.disk.clear(Registry.DIRECTORY);
      store.targets.cut.add(FAR);
      store.open();
      store.put("meanwhile", Data.random(2, 1000));
      store.fs.checkpoint();
      long before = store.fs.store().dataContainers().storedBytes();

      store.targets.cut.clear();
      if (inTheNextMount) {
        store.reopen();
      }
      store.states();
      store.put("copy", OLD);

      assertThat(store.dataBytes() - before).isLessThan(OLD.length / 20);
    }
  }

  private static AtomicInteger refuse(TestStore store, List<String> requests) {
    AtomicInteger refusals = new AtomicInteger();
    store.targets.hook =
        (location, request) -> {
          if (requests.contains(request)) {
            refusals.incrementAndGet();
            throw new RefusedException("no", new IOException());
          }
        };
    return refusals;
  }

  private static TestStore filled(Shape shape, SpoolLimits limits) throws IOException {
    TestStore store = TestStore.tiny(shape);
    store.put("old", OLD);
    store.settings = store.settings.withSpool(limits);
    store.reopen();
    return store;
  }
}
