package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transform.Chunk;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformKind;
import org.junit.jupiter.api.Test;

class GroupsTest {
  private static final int FILES = 1500;

  @Test
  void smallFilesTakeFarLessTogetherThanInAStoreWithoutGroups() throws IOException {
    try (TestStore grouped = TestStore.real();
        TestStore alone = TestStore.real(Shape.PLAIN.withoutFeatures())) {
      fill(grouped);
      fill(alone);

      assertThat(grouped.dataBytes()).isLessThan(alone.dataBytes() * 7 / 10);
      assertThat(alone.entries()).noneMatch(entry -> entry.info().coding().isGrouped());
      assertHolds(grouped, file -> true);
    }
  }

  @Test
  void filesThatAreSyncedOneByOneAndOutliveAPowerCutAreStillGrouped() throws IOException {
    try (TestStore atOnce = TestStore.real();
        TestStore synced = TestStore.real()) {
      fill(atOnce);
      for (int file = 0; file < FILES; file++) {
        synced.put("f" + file, content(file));
        synced.fs.sync();
      }

      synced.crash();

      assertHolds(synced, file -> true);
      assertThat(synced.dataBytes()).isLessThan(atOnce.dataBytes() * 102 / 100);
      assertSavingsAreExact(synced);
    }
  }

  @Test
  void aCopyOfAMemberIsADuplicateAndANewVersionADelta() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] first = Data.text(7, 6000);
      store.put("first", first);
      fill(store);
      long before = store.dataBytes();

      store.put("copy", content(700));
      assertThat(store.dataBytes()).isEqualTo(before);

      byte[] second = Data.edited(first, 1, 2000);
      store.put("second", second);
      assertThat(store.dataBytes() - before).isLessThan(250);
      assertThat(store.get("second")).isEqualTo(second);
    }
  }

  @Test
  void deletingSomeMembersGivesTheirRoomBack() throws IOException {
    try (TestStore store = TestStore.real()) {
      fill(store);
      long before = store.dataBytes();
      for (int file = 0; file < FILES; file += 2) {
        store.delete("f" + file);
      }

      store.collect();

      assertThat(store.dataBytes()).isLessThan(before * 55 / 100);
      assertHolds(store, file -> file % 2 == 1);
      assertSavingsAreExact(store);
    }
  }

  @Test
  void aCollectionJoinsTheSmallGroupsThatCheckpointsLeft() throws IOException {
    try (TestStore atOnce = TestStore.real();
        TestStore store = TestStore.real()) {
      fill(atOnce);
      for (int file = 0; file < FILES; file++) {
        store.put("f" + file, content(file));
        if (file % 10 == 0) {
          store.fs.checkpoint();
        }
      }
      assertThat(store.dataBytes()).isGreaterThan(atOnce.dataBytes() * 11 / 10);

      store.collect();

      assertThat(store.dataBytes()).isLessThan(atOnce.dataBytes() * 103 / 100);
      assertHolds(store, file -> true);
    }
  }

  @Test
  void aRewriteCopiesTheGroupsThatHaveNotChanged() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.reopen(new Policy(null, 4096, 19));
      fill(store);
      store.put("noise", Data.random(1, 200_000));
      store.reopen(new Policy(null, 4096, 1));
      int share = store.entries().iterator().next().size();
      store.delete("noise");

      assertThat(store.collect()).isGreaterThan(190_000);

      assertThat(store.entries().iterator().next().size()).isEqualTo(share);
    }
  }

  @Test
  void aColdReadOfOneFileReadsOneGroup() throws IOException {
    try (TestStore store = TestStore.real()) {
      fill(store);
      long stored = store.dataBytes();
      long file = store.inode("f700");
      store.entries();
      List<Integer> reads = new ArrayList<>();
      store.disk.failReads(
          (path, position, length) -> {
            if (path.startsWith("containers/data")) {
              reads.add(length);
            }
            return null;
          });

      assertThat(store.read(file)).isEqualTo(content(700));

      assertThat(reads).singleElement().matches(length -> length < stored / 3);
    }
  }

  @Test
  void damageReachesOneGroupAndCopiesOfItsFilesHealIt() throws IOException {
    try (TestStore store = TestStore.real()) {
      for (int file = 0; file < 40; file++) {
        store.put("f" + file, Data.text(file, 30_000));
      }
      store.reopen();
      assertThat(store.get("f0")).isEqualTo(Data.text(0, 30_000));
      store.disk.zeroSector(store.disk.files("containers/data").get(0), 0);

      List<String> damaged = store.scrub();

      assertThat(damaged).contains("f0").hasSizeLessThan(10);
      store.reopen();
      TestStore.assertFails(Errno.EIO, () -> store.get("f0"));
      for (String name : damaged) {
        store.put("copy-" + name, Data.text(Integer.parseInt(name.substring(1)), 30_000));
      }
      store.reopen();
      assertThat(store.scrub()).isEmpty();
      assertThat(store.get("f0")).isEqualTo(Data.text(0, 30_000));
    }
  }

  @Test
  void onceOneMemberIsFoundLostNoNewFileRestsOnTheOthersAndOneRewriteHealsThem()
      throws IOException {
    try (TestStore store = TestStore.real()) {
      fill(store);
      long stored = store.dataBytes();
      store.disk.zeroSector(store.disk.files("containers/data").get(0), 0);
      TestStore.assertFails(Errno.EIO, () -> store.get("f1"));
      long before = store.disk.bytesWritten();

      for (int file = 0; file < FILES; file++) {
        store.put("copy" + file, content(file));
      }
      store.reopen();

      assertThat(store.disk.bytesWritten() - before).isLessThan(4 * stored);
      assertHolds(store, file -> true);
      for (int file = 0; file < FILES; file++) {
        assertThat(store.get("copy" + file)).isEqualTo(content(file));
      }
    }
  }

  @Test
  void containersKeepToTheirSizeHoweverLateGroupsArePacked() throws IOException {
    try (TestStore store = TestStore.real()) {
      Store parts = store.fs.store();
      try (Selector selector = parts.transforms().borrow()) {
        for (int file = 0; file < 200; file++) {
          Slice noise = Slice.of(Data.random(file, 60_000));
          Chunk chunk =
              new Chunk(
                  noise, Fingerprint.of(noise, ContentHashes.PLAIN), Policy.DEFAULT, parts.depot());
          parts.dataContainers().append(0, selector.encode(chunk.groupedIf(true)));
        }
      }
      store.create("change");
      store.reopen();

      assertThat(store.disk.files("containers/data"))
          .hasSizeGreaterThan(3)
          .allMatch(path -> store.disk.contents(path).length < parts.containerBytes() * 1.2);
    }
  }

  @Test
  void statisticsCountWhatOpenGroupsWillSave() throws IOException {
    try (TestStore store = TestStore.real()) {
      fill(store);

      Statistics open = store.fs.statistics();

      assertThat(open.compression()).isEqualTo(open.saved()).isGreaterThan(open.logicalBytes() / 2);
    }
  }

  @Test
  void recompressingGroupsTheFilesOfAnUpgradedStore() throws IOException {
    try (TestStore store = TestStore.real(Shape.PLAIN.withoutFeatures())) {
      fill(store);
      long before = store.dataBytes();
      store.storage().targets().upgrade();

      new Maintenance(store.fs).collect(Collector.Effort.RECOMPRESS, Progress.SILENT);

      assertThat(store.dataBytes()).isLessThan(before * 7 / 10);
      assertHolds(store, file -> true);
    }
  }

  /** Such files have their words in common, and no long stretch. */
  private static byte[] content(int file) {
    return Data.text(file, 300 + file * 37 % 900);
  }

  private static void fill(TestStore store) throws IOException {
    for (int file = 0; file < FILES; file++) {
      store.put("f" + file, content(file));
    }
  }

  private static void assertHolds(TestStore store, IntPredicate files) throws IOException {
    for (int file : IntStream.range(0, FILES).filter(files).toArray()) {
      assertThat(store.get("f" + file)).isEqualTo(content(file));
    }
  }

  private static void assertSavingsAreExact(TestStore store) throws IOException {
    assertThat(store.fs.store().depot().savings().savedBy(TransformKind.NONE))
        .isEqualTo(
            store.entries().stream()
                .filter(entry -> TransformKind.NONE.isOf(entry.info()))
                .mapToLong(entry -> entry.info().length() - entry.size())
                .sum());
  }
}
