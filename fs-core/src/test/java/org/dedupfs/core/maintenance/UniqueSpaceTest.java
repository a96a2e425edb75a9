package org.dedupfs.core.maintenance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Map;
import java.util.Set;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;

class UniqueSpaceTest {
  private static final int LENGTH = 1 << 20;

  @Test
  void aSnapshotHoldsWhatNoOtherHasNorRestsOn() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("live", Data.random(1, LENGTH));
      store.put("twice", Data.random(2, LENGTH));
      store.put("basis", Data.random(3, LENGTH));
      store.put("alone", Data.random(4, 2 * LENGTH));
      long one = store.fs.snapshots().create("one").number();
      store.put("near", Data.edited(Data.random(3, LENGTH), 1, 5000));
      store.delete("basis");
      store.delete("alone");
      long two = store.fs.snapshots().create("two").number();
      store.delete("twice");

      Map<Long, Long> unique = new Maintenance(store.fs).uniqueBytes(Progress.SILENT);

      assertThat(unique.get(one)).isBetween(2L * LENGTH, 2L * LENGTH + 100_000);
      assertThat(unique.get(two)).isLessThan(10_000);
      store.collect();
      store.fs.snapshots().delete(Set.of("one"));
      assertThat(store.collect())
          .isBetween(unique.get(one) * 95 / 100, unique.get(one) * 105 / 100);
    }
  }

  @Test
  void withDamageItIsUnknown() throws IOException {
    TestStore store = TestStore.real();
    store.put("file", Data.random(1, 1000));
    store.fs.snapshots().create("one");
    store.reopen();
    store.disk.delete(store.disk.files("containers/data").get(0));

    assertThat(new Maintenance(store.fs).uniqueBytes(Progress.SILENT)).isEmpty();
  }
}
