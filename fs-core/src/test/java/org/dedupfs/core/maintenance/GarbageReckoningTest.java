package org.dedupfs.core.maintenance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Set;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;

class GarbageReckoningTest {
  @Test
  void aLargeDeletionIsRememberedAfterACrash() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("large", Data.random(1, 20 << 20));
      store.reopen();
      store.delete("large");
      store.fs.sync();

      store.crash();

      assertThat(garbage(store)).isGreaterThanOrEqualTo(20 << 20);
    }
  }

  @Test
  void aCollectionThatFailsForgetsNothingAndOneThatEndsForgetsAll() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("kept", Data.random(1, 1000));
      store.put("large", Data.random(2, 2 << 20));
      store.reopen();
      store.delete("large");
      store.disk.failReads(
          (path, position, length) -> path.contains("/data/") ? "Input/output error" : null);

      assertThatThrownBy(store::collect).isInstanceOf(CorruptException.class);
      assertThat(garbage(store)).isGreaterThanOrEqualTo(2 << 20);

      store.disk.failReads((path, position, length) -> null);
      store.collect();
      assertThat(garbage(store)).isLessThan(10_000);
    }
  }

  @Test
  void aDeletedSnapshotCountsForWhatOnlyItHeld() throws IOException {
    try (TestStore store = TestStore.tiny()) {
      for (int i = 0; i < 20; i++) {
        store.put("file" + i, Data.random(i, 20_000));
      }
      store.fs.snapshots().create("unchanged");
      store.fs.snapshots().create("changed");
      store.delete("file7");
      store.collect();

      store.fs.snapshots().delete(Set.of("unchanged"));
      assertThat(garbage(store)).isLessThan(2_000);

      store.fs.snapshots().delete(Set.of("changed"));
      assertThat(garbage(store)).isBetween(20_000L, 22_000L);
    }
  }

  private static long garbage(TestStore store) {
    return store.fs.store().churn().get();
  }
}
