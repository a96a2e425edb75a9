package org.dedupfs.core.maintenance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;

class FullDiskTest {
  private static final int PIECE = 100_000;

  @Test
  void writesAreRefusedAndAllThatWasAcceptedIsKept() throws IOException {
    try (TestStore store = small()) {
      int files = fill(store);
      assertThat(files * (long) PIECE).isGreaterThan(12L << 20);
      store.fs.sync();
      store.crash();
      for (int i = 0; i < files; i++) {
        assertThat(store.get("file" + i)).isEqualTo(Data.random(i, PIECE));
      }
    }
  }

  @Test
  void withZeroBytesFreeOneCanMountReadDeleteAndCollect() throws IOException {
    try (TestStore store = small()) {
      for (int i = 0; i < 40; i++) {
        store.put("file" + i, Data.random(i, PIECE));
      }
      store.disk.fillUp();
      store.fs.sync();
      store.disk.fillUp();
      store.crash();
      TestStore.assertFails(Errno.ENOSPC, () -> store.put("more", Data.random(99, PIECE)));
      for (int i = 0; i < 40; i += 2) {
        assertThat(store.get("file" + i)).isEqualTo(Data.random(i, PIECE));
        store.delete("file" + i);
      }
      store.disk.fillUp();
      assertThat(store.collect()).isGreaterThan(19L * PIECE);
      assertThat(store.get("file39")).isEqualTo(Data.random(39, PIECE));
    }
  }

  @Test
  void aWriteAfterADeletionMakesRoomForItself() throws IOException {
    try (TestStore store = small();
        Maintenance maintenance = new Maintenance(store.fs)) {
      maintenance.watch();
      int files = fill(store);
      for (int i = 0; i < files; i += 2) {
        store.delete("file" + i);
      }
      store.put("large", Data.random(-1, 4 << 20));
      assertThat(store.get("large")).isEqualTo(Data.random(-1, 4 << 20));
    }
  }

  @RepeatedTest(5)
  void writersThatMeetAFullStoreTogetherAllGetTheRoom() throws Exception {
    ExecutorService writers = Executors.newFixedThreadPool(8);
    try (TestStore store = small();
        Maintenance maintenance = new Maintenance(store.fs)) {
      maintenance.watch();
      fillWithGarbage(store);
      List<Callable<Long>> writes = new ArrayList<>();
      for (int i = 1; i <= 8; i++) {
        int seed = -i;
        writes.add(() -> store.put("new" + seed, Data.random(seed, 1 << 20)));
      }
      for (Future<Long> written : writers.invokeAll(writes)) {
        assertThat(store.read(written.get())).hasSize(1 << 20);
      }
    } finally {
      writers.shutdown();
    }
  }

  @Test
  void aScrubLetsTheCollectionForAWriterGoFirstAndThenEnds() throws Exception {
    try (TestStore store = small();
        Maintenance maintenance = new Maintenance(store.fs)) {
      maintenance.watch();
      fillWithGarbage(store);
      FutureTask<Long> write = new FutureTask<>(() -> store.put("new", Data.random(-1, 1 << 20)));
      Thread writer = new Thread(write);
      List<Long> storedAtEachStep = new ArrayList<>();

      Scrubber.Result result =
          maintenance.scrub(
              (phase, done, total) -> {
                storedAtEachStep.add(store.fs.statistics().storedBytes());
                if (writer.getState() == Thread.State.NEW) {
                  writer.start();
                  while (writer.isAlive() && writer.getState() != Thread.State.WAITING) {
                    Thread.onSpinWait();
                  }
                }
              },
              path -> {});

      assertThat(store.read(write.get())).hasSize(1 << 20);
      assertThat(result.intact()).isTrue();
      assertThat(storedAtEachStep).last().matches(stored -> stored < 4 << 20);
    }
  }

  @Test
  void fallocateMakesRoomAsAWriteDoes() throws IOException {
    try (TestStore store = small();
        Maintenance maintenance = new Maintenance(store.fs)) {
      maintenance.watch();
      long file = store.create("new");
      fillWithGarbage(store);
      store.fs.ranges().fallocate(file, 0, 0, 8 << 20);
      assertThat(store.fs.attributes().get(file).size).isEqualTo(8 << 20);
    }
  }

  @Test
  void aFloodOfSmallChangesCannotTakeTheRoomThatDeletingNeeds() throws IOException {
    try (TestStore store = small()) {
      int files = fill(store);
      long file = store.inode("file0");
      store.disk.fillUp();
      TestStore.assertFails(
          Errno.ENOSPC,
          () -> {
            for (int i = 0; i < 100_000; i++) {
              store.fs.attributes().set(file, new AttributeChange());
              store.fs.checkpoint();
            }
          });
      for (int i = 0; i < files; i++) {
        store.delete("file" + i);
      }
      assertThat(store.collect()).isGreaterThan(12L << 20);
    }
  }

  @Test
  void aSizeLimitHoldsAndCanBeRaised() throws IOException {
    try (TestStore store = small()) {
      store.fs.setSizeLimit(5 << 20);
      fill(store);
      store.reopen();
      assertThat(store.fs.usage().blocks() * FileSystem.Usage.BLOCK).isEqualTo(5 << 20);
      assertThat(store.fs.statistics().storedBytes()).isBetween(4L << 20, 5L << 20);
      store.fs.setSizeLimit(Root.UNLIMITED);
      store.put("more", Data.random(-1, 2 << 20));
    }
  }

  private static TestStore small() throws IOException {
    return new TestStore(Chunking.DEFAULT, TestStore.REAL, 16 << 20);
  }

  private static void fillWithGarbage(TestStore store) throws IOException {
    for (int i = fill(store) - 1; i >= 0; i--) {
      store.delete("file" + i);
    }
  }

  /** Returns how many files were written whole. */
  private static int fill(TestStore store) {
    AtomicInteger files = new AtomicInteger();
    TestStore.assertFails(
        Errno.ENOSPC,
        () -> {
          for (; files.get() < 1000; files.incrementAndGet()) {
            store.put("file" + files.get(), Data.random(files.get(), PIECE));
          }
        });
    return files.get();
  }
}
