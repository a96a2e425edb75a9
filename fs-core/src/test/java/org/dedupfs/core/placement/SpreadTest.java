package org.dedupfs.core.placement;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Random;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.store.Storage;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.FakeDisk;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;

class SpreadTest {
  private static final byte[] CONTENT = Data.random(1, 300_000);

  @Test
  void containersGoWhereThereIsMostRoom() throws IOException {
    try (TestStore store = TestStore.tiny(Shape.SPREAD)) {
      store.targets.disks.get("/0").replace("filler", Slice.of(new byte[1 << 20]));
      store.reopen();

      store.put("file", CONTENT);
      store.reopen();

      assertThat(store.targets.disks.get("/0").files("containers/data")).isEmpty();
      assertThat((double) store.targets.size("/1") / store.targets.size("/2")).isBetween(0.9, 1.1);
      assertThat(store.get("file")).isEqualTo(CONTENT);
    }
  }

  @Test
  void aPlainStoreGainsATargetAndGivesUpItsOwnDirectory() throws IOException {
    try (TestStore store = TestStore.tiny()) {
      store.put("file", CONTENT);
      store.targets.disks.put("/new", store.disk.sibling(8 << 20));

      membership(store).add("/new");
      membership(store).remove(Layout.HOME, false, blob -> {});

      store.crash();
      assertThat(store.disk.files("containers")).isEmpty();
      assertThat(store.states()).containsExactly(TargetState.OK);
    }
  }

  @Test
  void aDrainedTargetIsEmptyAndCanBeAddedAgain() throws IOException {
    try (TestStore store = filled()) {
      membership(store).remove("/1", false, blob -> {});

      assertThat(store.targets.disks.get("/1").files("")).isEmpty();
      assertThat(store.get("file")).isEqualTo(CONTENT);
      membership(store).add("/1");
      store.reopen();
      assertThat(store.states()).hasSize(3).containsOnly(TargetState.OK);
    }
  }

  @Test
  void aDrainCanBeCutShortAnywhere() throws IOException {
    Random random = new Random(1);
    try (TestStore store = filled()) {
      while (store.fs.store().superblock().layout().targets().containsValue("/1")) {
        store.disk.stopAfter(random.nextInt(80));
        try {
          membership(store).remove("/1", false, blob -> {});
        } catch (IOException e) {
          assertThat(store.disk.hasStopped()).as("%s", e).isTrue();
        }
        store.losePower(random);
        store.open();
        assertThat(store.get("file")).isEqualTo(CONTENT);
      }
    }
  }

  @Test
  void aDrainStopsWhenTheOthersAreFull() throws IOException {
    try (TestStore store = filled()) {
      store.targets.disks.get("/0").fillUp();
      store.targets.disks.get("/2").fillUp();
      store.states();

      TestStore.assertFails(Errno.ENOSPC, () -> membership(store).remove("/1", false, blob -> {}));

      assertThat(store.get("file")).isEqualTo(CONTENT);
    }
  }

  @Test
  void everyTargetIsNeededUntilItIsGivenUpAndThenTheNamespaceIsLeft() throws IOException {
    try (TestStore store = filled()) {
      store.fs.close();
      store.targets.away.add("/1");
      assertThatThrownBy(store::open)
          .hasMessageContainingAll("needs all of its 3 targets", "/1 is missing");

      try (Storage storage = new Storage(store.access(), new Health(), Background.inline())) {
        assertThatThrownBy(() -> storage.targets().membership().remove("/1", false, blob -> {}))
            .hasMessageContaining("/1 is missing");
        storage.targets().membership().remove("/1", true, blob -> {});
      }
      store.open();

      assertThat(store.scrub()).containsExactly("file");
      store.delete("file");
      store.collect();
      store.repair();
    }
  }

  @Test
  void aDrainMovesWhatCanBeReadOfAFailingTarget() throws IOException {
    try (TestStore store = filled()) {
      FakeDisk failing = store.targets.disks.get("/1");
      String bad = failing.files("containers/data").get(0);
      failing.damage(bad, bytes -> new byte[0]);

      assertThatThrownBy(() -> membership(store).remove("/1", false, blob -> {}))
          .hasMessageContaining("1 files of /1 cannot be read");
      assertThat(failing.files("containers")).containsExactly(bad);
      membership(store).remove("/1", true, blob -> {});

      assertThat(store.scrub()).containsExactly("file");
      store.delete("file");
    }
  }

  @Test
  void addingCanBeCutShortAnywhere() throws IOException {
    try (TestStore store = filled()) {
      store.targets.disks.put("/new", store.disk.sibling(8 << 20));
      for (int steps = 0;
          !store.fs.store().superblock().layout().targets().containsValue("/new");
          steps++) {
        store.disk.stopAfter(steps);
        assertThatThrownBy(() -> membership(store).add("/new"))
            .satisfies(e -> assertThat(store.disk.hasStopped()).as("%s", e).isTrue());
        store.crash();
      }
      assertThat(store.states()).hasSize(4).containsOnly(TargetState.OK);
    }
  }

  @Test
  void aCopyThatHasMissedWritesDoesNotPassForTheTarget() throws IOException {
    try (TestStore store = filled()) {
      store.put("early", Data.random(2, 50_000));
      store.fs.checkpoint();
      store.targets.disks.put("/copy", store.targets.disks.get("/1").copy());
      store.put("late", Data.random(3, 50_000));
      store.fs.checkpoint();

      assertThatThrownBy(() -> membership(store).replace("/1", "/copy"))
          .hasMessageContaining("nothing can rebuild");
    }
  }

  @Test
  void aTargetThatHasMovedIsFoundAgain() throws IOException {
    try (TestStore store = filled()) {
      store.fs.close();
      store.targets.disks.put("/moved", store.targets.disks.remove("/1"));

      try (Storage storage = new Storage(store.access(), new Health(), Background.inline())) {
        storage.targets().membership().replace("/1", "/moved");
      }

      store.open();
      assertThat(store.get("file")).isEqualTo(CONTENT);
    }
  }

  private static Membership membership(TestStore store) {
    return store.storage().targets().membership();
  }

  private static TestStore filled() throws IOException {
    TestStore store = TestStore.tiny(Shape.SPREAD);
    store.put("file", CONTENT);
    store.reopen();
    return store;
  }
}
