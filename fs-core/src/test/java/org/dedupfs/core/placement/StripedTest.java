package org.dedupfs.core.placement;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dedupfs.core.placement.TargetState.BLANK;
import static org.dedupfs.core.placement.TargetState.FOREIGN;
import static org.dedupfs.core.placement.TargetState.MISSING;
import static org.dedupfs.core.placement.TargetState.OK;
import static org.dedupfs.core.placement.TargetState.STALE;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.FakeDisk;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class StripedTest {
  private static final byte[] FIRST = Data.random(1, 100_000);
  private static final byte[] SECOND = Data.text(2, 60_000);

  @Test
  void anyTwoTargetsCanBeAwayAndComeBackUpToDate() throws IOException {
    try (TestStore store = filled()) {
      for (int a = 0; a < 6; a++) {
        for (int b = a + 1; b < 6; b++) {
          without(store, a, b);
          assertThat(store.get("first")).isEqualTo(FIRST);
          assertThat(store.states()).filteredOn(MISSING::equals).hasSize(2);
        }
      }
    }
  }

  @Test
  void withThreeAwayItRefusesWithTheirNames() throws IOException {
    try (TestStore store = filled()) {
      assertThatThrownBy(() -> without(store, 0, 2, 5))
          .isInstanceOf(StoreException.class)
          .hasMessageContainingAll(
              "needs 4 of its 6", "/0 is missing", "/2 is missing", "/5 is missing");

      store.targets.away.clear();
      store.open();
      assertThat(store.states()).containsOnly(OK);
    }
  }

  @Test
  void targetsThatMissedWritesAreStaleUntilRebuilt() throws IOException {
    try (TestStore store = filled()) {
      without(store, 0, 1);
      store.put("second", SECOND);
      store.delete("first");
      store.collect();

      assertThatThrownBy(() -> without(store, 2))
          .hasMessageContainingAll("/0 is stale", "/1 is stale", "/2 is missing");
      store.targets.away.clear();
      store.open();

      assertThat(store.states()).containsOnly(OK);
      assertThat(store.targets.disks.get("/0").files("containers"))
          .isEqualTo(store.targets.disks.get("/5").files("containers"));
      without(store, 4, 5);
      assertThat(store.get("second")).isEqualTo(SECOND);
    }
  }

  @Test
  void aTargetThatFailsInUseIsDroppedAndLaterRebuilt() throws IOException {
    try (TestStore store = filled()) {
      store.targets.disks.get("/3").failWrites(path -> path.startsWith("containers"));
      store.put("second", SECOND);
      store.fs.checkpoint();
      assertThat(store.storage().targets().lacking())
          .extracting(TargetStatus::location)
          .containsExactly("/3");

      store.targets.disks.get("/3").failWrites(path -> false);
      assertThat(store.states()).contains(STALE);
      store.repair();

      without(store, 0, 1);
      assertThat(store.get("second")).isEqualTo(SECOND);
    }
  }

  @Test
  void losingTooManyInUseFailsTheSyncAndLosesNothingSynced() throws IOException {
    try (TestStore store = filled()) {
      store.targets.away.addAll(List.of("/0", "/1", "/2"));

      TestStore.assertFails(
          Errno.EIO,
          () -> {
            store.write(store.create("second"), 0, SECOND, 4096);
            store.fs.checkpoint();
          });

      store.targets.away.clear();
      store.crash();
      assertThat(store.get("first")).isEqualTo(FIRST);
    }
  }

  @Test
  void anOlderCopyOfATargetIsNoticedEvenWhereOneTargetIsEnough() throws IOException {
    try (TestStore store = TestStore.tiny(Shape.MIRRORED)) {
      store.put("first", FIRST);
      store.fs.checkpoint();
      FakeDisk old = store.targets.disks.get("/0").copy();
      store.put("second", SECOND);
      store.fs.close();
      store.targets.disks.put("/0", old);

      store.targets.away.add("/1");
      assertThatThrownBy(store::open).hasMessageContaining("/0 is stale");

      store.targets.away.clear();
      store.open();
      without(store, 1);
      assertThat(store.get("second")).isEqualTo(SECOND);
    }
  }

  @Test
  void swappedTargetsAreKnownByTheirLabels() throws IOException {
    try (TestStore store = filled()) {
      store.fs.close();
      Map<String, FakeDisk> disks = store.targets.disks;
      disks.put("/1", disks.put("/2", disks.put("/4", disks.get("/1"))));
      store.open();

      assertThat(store.states()).containsOnly(OK);
      assertThat(store.storage().targets().status().get(1))
          .returns("/4", TargetStatus::location)
          .returns("it has been moved from /1", TargetStatus::remark);
      store.put("second", SECOND);
      without(store, 0, 1);
      assertThat(store.get("first")).isEqualTo(FIRST);
      assertThat(store.get("second")).isEqualTo(SECOND);
    }
  }

  @Test
  void aTargetOfAnotherStoreIsLeftAlone() throws IOException {
    try (TestStore store = filled();
        TestStore other = filled()) {
      FakeDisk foreign = other.targets.disks.get("/2");
      long written = foreign.bytesWritten();
      store.fs.close();
      store.targets.disks.put("/2", foreign);
      store.open();

      store.put("second", SECOND);
      store.repair();

      assertThat(store.states()).containsExactly(OK, OK, FOREIGN, OK, OK, OK);
      assertThatThrownBy(() -> store.storage().targets().membership().replace("/2", "/2"))
          .hasMessageContaining("belongs to store");
      assertThat(foreign.bytesWritten()).isEqualTo(written);
    }
  }

  @Test
  void scrubFillsAnEmptyPlaceAndReplaceAnother() throws IOException {
    try (TestStore store = filled()) {
      store.fs.close();
      store.targets.disks.put("/0", store.disk.sibling(8 << 20));
      store.targets.disks.remove("/1");
      store.targets.disks.put("/new", store.disk.sibling(8 << 20));
      store.open();
      assertThat(store.states()).containsExactly(BLANK, MISSING, OK, OK, OK, OK);

      assertThat(store.repair()).isPositive();
      store.storage().targets().membership().replace("/1", "/new");
      store.storage().targets().rebuild(blob -> {});

      assertThat(store.states()).containsOnly(OK);
      without(store, 2, 3);
      assertThat(store.get("first")).isEqualTo(FIRST);
    }
  }

  @Test
  @Timeout(60)
  void scrubCountsTheRebuildOfAnEmptyPlaceThoughTheBackgroundWakesUp() throws Exception {
    try (TestStore store = filled()) {
      store.fs.close();
      store.targets.disks.put("/0", store.disk.sibling(8 << 20));
      store.open();
      Targets targets = store.storage().targets();
      FutureTask<Long> rebuild = new FutureTask<>(() -> targets.rebuild(blob -> {}));
      Thread background = new Thread(rebuild);
      store.targets.hook =
          (location, request) -> {
            if (background.getState() == Thread.State.NEW
                && targets.status().get(0).state() == STALE) {
              background.start();
              while (background.getState() == Thread.State.RUNNABLE) {
                Thread.onSpinWait();
              }
            }
          };

      assertThat(store.repair())
          .isEqualTo(store.targets.disks.get("/1").files("containers").size());
      assertThat(rebuild.get()).isZero();
    }
  }

  @Test
  void anEmptyPlaceThatTakesNoWritesDoesNotStopAScrub() throws IOException {
    try (TestStore store = filled()) {
      store.fs.close();
      FakeDisk dead = store.disk.sibling(8 << 20);
      dead.failWrites(path -> true);
      store.targets.disks.put("/0", dead);
      store.targets.disks.put("/1", store.disk.sibling(8 << 20));
      store.open();

      assertThat(store.repair()).isPositive();

      assertThat(store.states()).containsExactly(BLANK, OK, OK, OK, OK, OK);
    }
  }

  @Test
  void readsAndScrubRepairDamagedAndDeletedShards() throws IOException {
    try (TestStore store = filled()) {
      FakeDisk flipped = store.targets.disks.get("/1");
      FakeDisk emptied = store.targets.disks.get("/4");
      List<String> files = flipped.files("containers");
      for (String path : files) {
        flipped.flipBit(path, 0);
        emptied.delete(path);
      }

      assertThat(store.get("first")).isEqualTo(FIRST);
      store.storage().targets().mendReported();
      assertThat(emptied.files("containers")).isNotEmpty();
      store.repair();

      assertThat(emptied.files("containers")).isEqualTo(files);
      without(store, 0, 2);
      assertThat(store.get("first")).isEqualTo(FIRST);
    }
  }

  @Test
  void aShortReadTouchesOnlyItsStripes() throws IOException {
    try (TestStore store = TestStore.real(Shape.STRIPED)) {
      Connector connector = store.storage().connector();
      Blob blob = connector.put("containers/other/blob", Slice.of(Data.random(1, 2 << 20)));

      store.targets.bytesRead.set(0);
      connector.read(blob, 1_000_000, 100);

      // Were the one target judged slow, all six would be asked.
      assertThat(store.targets.bytesRead.get()).isIn(4096L, 6 * 4096L);
    }
  }

  @Test
  @Timeout(60)
  void readsDoNotWaitForATargetThatHangs() throws IOException {
    try (TestStore store = filled()) {
      store.threads = () -> Threads.start(2);
      store.settings = store.settings.withReadOnly(true);
      store.reopen();
      CompletableFuture<Void> released = new CompletableFuture<>();
      store.targets.hook =
          (location, request) -> {
            if (location.equals("/2")) {
              released.join();
            }
          };

      try {
        assertThat(store.get("first")).isEqualTo(FIRST);
      } finally {
        released.complete(null);
      }
    }
  }

  @Test
  void theTargetWithLeastRoomFillsTheStoreAndDeletingMakesRoom() throws IOException {
    try (TestStore store =
        new TestStore(Chunking.DEFAULT, TestStore.REAL, 4 << 20, Shape.directories(3, "2+1"))) {
      TestStore.assertFails(
          Errno.ENOSPC,
          () -> {
            for (int i = 0; ; i++) {
              store.put("file-" + i, Data.random(i, 100_000));
            }
          });
      assertThat(store.targets.size("/0")).isGreaterThan(3 << 20);

      for (int i = 0; i < 20; i++) {
        store.delete("file-" + i);
      }
      store.collect();

      store.put("more", Data.random(-1, 1 << 20));
      assertThat(store.states()).containsOnly(OK);
    }
  }

  private static TestStore filled() throws IOException {
    TestStore store = TestStore.tiny(Shape.STRIPED);
    store.put("first", FIRST);
    store.reopen();
    return store;
  }

  /** Opens the store again with just these targets away. */
  private static void without(TestStore store, int... numbers) throws IOException {
    store.fs.close();
    store.targets.away.clear();
    Arrays.stream(numbers).forEach(number -> store.targets.away.add("/" + number));
    store.open();
  }
}
