package org.dedupfs.core.maintenance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;

class CollectorTest {
  private static final int MIB = 1 << 20;

  @Test
  void roundsOfCopyingAndDeletingLeaveTheStoreAsItWas() throws IOException {
    try (TestStore store = TestStore.real()) {
      long empty = store.fs.statistics().storedBytes();
      for (int round = 0; round < 5; round++) {
        store.put("file", Data.random(round, 5 * MIB));
        store.reopen();
        store.delete("file");
        assertThat(new Maintenance(store.fs).estimateGarbage(Progress.SILENT))
            .isGreaterThan(5L * MIB);
        assertThat(store.collect()).isGreaterThan(5L * MIB);
      }
      store.reopen();
      assertThat(store.fs.statistics().storedBytes()).isLessThan(empty + 1000);
    }
  }

  @Test
  void aCollectionWithNothingToGainWritesOnlyThatItRan() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("file", Data.text(1, 5 * MIB));
      store.collect();
      long written = store.disk.bytesWritten();
      assertThat(store.collect()).isZero();
      assertThat(store.disk.bytesWritten())
          .isEqualTo(written + store.disk.contents("history").length);
    }
  }

  @Test
  void theDeadPartsOfChunksAreFreed() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] data = Data.random(1, 4 * MIB);
      long file = store.put("file", data);
      for (int at = 0; at < data.length; at += 16384) {
        store.fs.ranges().zero(file, at, 12288, true);
        Arrays.fill(data, at, at + 12288, (byte) 0);
      }
      store.collect();
      assertThat(store.dataBytes()).isLessThan(MIB * 5 / 4);
      assertThat(store.get("file")).isEqualTo(data);

      store.put("again", Data.random(1, 4 * MIB));
      store.reopen();
      assertThat(store.get("again")).isEqualTo(Data.random(1, 4 * MIB));
    }
  }

  @Test
  void deltasAreRecodedOnceTheirBasesAreDead() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] version = Data.random(1, 2 * MIB);
      for (int i = 0; i < 4; i++) {
        version = Data.edited(version, i, 150);
        store.put("version" + i, version);
        store.reopen();
      }
      assertThat(store.dataBytes()).isBetween(2L * MIB * 104 / 100, 3L * MIB);
      for (int i = 0; i < 3; i++) {
        store.delete("version" + i);
      }
      store.collect();
      assertThat(store.dataBytes()).isLessThan(2L * MIB * 102 / 100);
      assertThat(store.get("version3")).isEqualTo(version);
    }
  }

  @Test
  void noContainerOutgrowsMemoryWhenItsDeltasBecomeWhole() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] old = Data.random(1, 30 * MIB);
      store.put("old", old);
      store.reopen();
      store.put("new", Data.edited(old, 2, 60));
      store.delete("old");
      store.collect();
      assertThat(store.dataBytes()).isLessThan(31L * MIB);
      assertThat(store.disk.list("containers/data/0")).allMatch(file -> file.size() < 9 * MIB);
    }
  }

  @Test
  void recompressingShrinksDataAndJoinsFragments() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] text = Data.text(1, MIB);
      long file = store.create("file");
      for (int at = text.length - 2048; at >= 0; at -= 2048) {
        store.write(file, at, Arrays.copyOfRange(text, at, at + 2048), 2048);
        store.fs.engine().committer().checkpointAll();
      }
      store.collect();
      long before = store.dataBytes();
      Timestamp modified = store.fs.attributes().get(file).modified;
      new Maintenance(store.fs).collect(Collector.Effort.RECOMPRESS, Progress.SILENT);
      assertThat(store.dataBytes()).isLessThan(before * 6 / 10);
      assertThat(store.entries()).hasSizeLessThan(50);
      assertThat(store.get("file")).isEqualTo(text);
      assertThat(store.fs.attributes().get(file).modified).isEqualTo(modified);
    }
  }

  @Test
  void snapshotsAndOpenFilesKeepTheirData() throws IOException {
    try (TestStore store = TestStore.tiny()) {
      long kept = store.put("kept", Data.random(1, 20_000));
      Snapshot snapshot = store.fs.snapshots().create("before");
      long open = store.put("open", Data.random(2, 20_000));
      store.fs.contents().open(open, false);
      store.delete("kept");
      store.delete("open");
      store.collect();
      assertThat(store.read(InodeNumbers.of(snapshot.number(), kept)))
          .isEqualTo(Data.random(1, 20_000));
      assertThat(store.read(open)).isEqualTo(Data.random(2, 20_000));
    }
  }

  /** The write falls between two steps of the collection: each in turn. */
  @Test
  void contentThatIsWrittenAgainAtAnyPointOfACollectionSurvives() throws IOException {
    byte[] original = Data.random(1, 12_000);
    byte[] similar = Data.edited(original, 2, 400);
    AtomicInteger steps = new AtomicInteger(Integer.MAX_VALUE);
    for (int point = 0; point < steps.get(); point++) {
      try (TestStore store = TestStore.tiny()) {
        store.put("original", original);
        store.put("similar", similar);
        store.fs.checkpoint();
        store.delete("original");
        store.delete("similar");
        int chosen = point;
        steps.set(0);
        new Maintenance(store.fs)
            .collect(
                Collector.Effort.THOROUGH,
                (phase, done, total) -> {
                  if (steps.getAndIncrement() == chosen) {
                    store.put("again", similar);
                  }
                });
        store.reopen();
        assertThat(steps.get() <= chosen ? similar : store.get("again")).isEqualTo(similar);
      }
    }
  }

  @Test
  void writersThatRecreateDeletedContentBesideCollectionsLoseNothing() throws Exception {
    try (TestStore store =
        new TestStore(new Chunking(Chunking.Kind.CDC, 256), TestStore.TINY, 32 << 20)) {
      store.threads = () -> Threads.start(2);
      store.reopen();
      ExecutorService pool = Executors.newFixedThreadPool(3);
      List<Future<?>> writers = new ArrayList<>();
      for (String name : List.of("a", "b", "c")) {
        writers.add(
            pool.submit(
                () -> {
                  for (int round = 0; round < 300; round++) {
                    byte[] content = Data.edited(Data.random(round % 3, 15_000), round % 5, 500);
                    store.put(name, content);
                    assertThat(store.get(name)).isEqualTo(content);
                    store.delete(name);
                  }
                  return name;
                }));
      }
      while (!writers.stream().allMatch(Future::isDone)) {
        store.collect();
      }
      for (Future<?> writer : writers) {
        writer.get();
      }
      pool.shutdown();
    }
  }

  @Test
  void aResumedDownloadIsOpenedUnaskedAndOnce() throws IOException {
    byte[] text = Data.text(1, 6_000_000);
    byte[] second = Data.gzipped(Data.edited(text, 2, 200_000));
    try (TestStore store = TestStore.real()) {
      store.put("first", Data.gzipped(text));
      long one = store.dataBytes();
      long file = store.put("second", Arrays.copyOf(second, 100_000));
      store.reopen();
      store.write(file, 100_000, Arrays.copyOfRange(second, 100_000, second.length), 50_000);
      store.fs.checkpoint();
      Maintenance maintenance = new Maintenance(store.fs);

      assertThat(IntStream.range(0, 30).filter(check -> maintenance.check())).hasSize(1);

      assertThat(store.dataBytes() - one).isLessThan(second.length / 6);
      assertThat(store.get("second")).isEqualTo(second);
    }
  }

  @Test
  void garbageIsCollectedUnaskedOnlyOnceThereIsMuchOfIt() throws IOException {
    try (TestStore store = TestStore.real()) {
      Maintenance maintenance = new Maintenance(store.fs);
      store.put("small", Data.random(1, MIB));
      store.put("large", Data.random(2, 40 * MIB));
      store.fs.checkpoint();
      store.delete("small");
      assertThat(IntStream.range(0, 10).filter(check -> maintenance.check())).isEmpty();
      store.delete("large");
      assertThat(IntStream.range(0, 10).filter(check -> maintenance.check())).hasSize(1);
      assertThat(store.dataBytes()).isZero();
    }
  }
}
