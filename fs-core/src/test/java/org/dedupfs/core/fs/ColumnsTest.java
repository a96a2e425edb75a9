package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformKind;
import org.junit.jupiter.api.Test;

class ColumnsTest {
  private static final byte[] TABLE = Data.readings(1, 3 << 20);

  @Test
  void aTableTakesLessThanHalfOfWhatAStoreWithoutTheTransformNeeds() throws IOException {
    try (TestStore store = TestStore.real();
        TestStore older = TestStore.real(Shape.PLAIN.withoutFeatures())) {
      store.put("table", TABLE);
      older.put("table", TABLE);
      assertThat(store.get("table")).isEqualTo(TABLE);

      assertThat(store.dataBytes()).isLessThan(older.dataBytes() / 2);
      assertThat(store.entries()).allMatch(entry -> TransformKind.COLUMNS.isOf(entry.info()));
      assertThat(store.fs.statistics().samples()).isEqualTo(store.fs.statistics().saved());
      assertThat(store.get("table")).isEqualTo(TABLE);
      assertThat(older.entries()).noneMatch(entry -> entry.info().coding().isGrouped());
      TestStore.assertFails(Errno.EINVAL, () -> force(older));
    }
  }

  @Test
  void aTableThatGrowsByLinesWithSyncsAndPowerCutsTakesLittleMore() throws IOException {
    byte[] table = Arrays.copyOf(TABLE, 1 << 20);
    try (TestStore atOnce = TestStore.real();
        TestStore store = TestStore.real()) {
      atOnce.put("table", table);
      long file = store.create("table");
      for (int at = 0, lines = 1; at < table.length; lines++) {
        int end = Math.min(table.length, at + 1);
        while (end < table.length && table[end - 1] != '\n') {
          end++;
        }
        store.write(file, at, Arrays.copyOfRange(table, at, end), 4096);
        store.fs.sync();
        if (lines % 15_000 == 0) {
          store.crash();
        }
        at = end;
      }

      assertThat(store.dataBytes()).isLessThan(atOnce.dataBytes() * 11 / 10);
      assertThat(store.get("table")).isEqualTo(table);
    }
  }

  @Test
  void aCopyIsADuplicateAndAnEditedOneMostlyDeltas() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("table", TABLE);
      long one = store.dataBytes();
      store.put("copy", TABLE);
      assertThat(store.dataBytes()).isEqualTo(one);

      byte[] edited = Data.edited(TABLE, 2, 10_000);
      store.put("edited", edited);

      assertThat(store.dataBytes() - one).isLessThan(one / 4);
      assertThat(store.get("edited")).isEqualTo(edited);
    }
  }

  @Test
  void cuttingATableShortGivesItsRoomBack() throws IOException {
    try (TestStore store = TestStore.real()) {
      long file = store.put("table", TABLE);
      long whole = store.dataBytes();
      store.truncate(file, TABLE.length / 5);

      store.collect();

      assertThat(store.dataBytes()).isLessThan(whole / 4);
      assertThat(store.get("table")).isEqualTo(Arrays.copyOf(TABLE, TABLE.length / 5));
    }
  }

  @Test
  void recompressingWithLessMemoryAndWithoutTheTransformNeverMakesItLarger() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("table", TABLE);
      long before = store.dataBytes();
      store.settings = store.settings.withSizes(Sizes.forHeap(34 << 20));
      store.reopen(Policy.DEFAULT.forcing(TransformKind.DELTA));

      new Maintenance(store.fs).collect(Collector.Effort.RECOMPRESS, Progress.SILENT);

      assertThat(store.dataBytes()).isLessThanOrEqualTo(before);
      assertThat(store.get("table")).isEqualTo(TABLE);
    }
  }

  @Test
  void whatAReplayHasToPackAgainIsBounded() throws IOException {
    try (TestStore store = TestStore.real()) {
      long generation = store.fs.store().root().generation();
      long file = store.create("log");
      for (long at = 0; at <= TestStore.REAL.journal() + (1 << 20); at += 1 << 19) {
        store.write(file, at, Data.readings(at, 1 << 19), 1 << 17);
        store.fs.sync();
      }

      assertThat(store.fs.store().root().generation()).isGreaterThan(generation);
    }
  }

  @Test
  void forcedOnNoiseItFallsBackAndCostsNothing() throws IOException {
    try (TestStore store = TestStore.real()) {
      force(store);
      byte[] noise = Data.random(1, 1 << 20);
      store.put("noise", noise);

      assertThat(store.dataBytes()).isLessThan(noise.length + 3000);
      assertThat(store.entries()).allMatch(entry -> TransformKind.NONE.isOf(entry.info()));
      assertThat(store.get("noise")).isEqualTo(noise);
    }
  }

  @Test
  void damageGivesAnErrorAndNeverWrongBytes() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("table", Arrays.copyOf(TABLE, 200_000));
      store.reopen();
      String container = store.disk.files("containers/data").get(0);
      for (int at = 50; at < 5000; at += 250) {
        store.disk.flipBit(container, at);
        store.reopen();
        TestStore.assertFails(Errno.EIO, () -> store.get("table"));
        store.disk.flipBit(container, at);
      }
      assertThat(store.scrub()).isEmpty();
    }
  }

  private static void force(TestStore store) throws IOException {
    store.fs.xattrs().set(Inode.ROOT, TransformAttribute.name(), Data.bytes("columns"), 0);
  }
}
