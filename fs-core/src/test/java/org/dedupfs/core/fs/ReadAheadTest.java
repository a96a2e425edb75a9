package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;

class ReadAheadTest {
  private static final int FILES = 60;
  private static final int BYTES = 100_000;

  @Test
  void filesReadInOrderAreDecodedBeforeTheyAreAskedForAndOnlyOnce() throws IOException {
    try (TestStore store = withFiles()) {
      AtomicLong fetched = countFetched(store);
      readFiles(store, 0, 20);
      assertThat(fetched).hasValueBetween(30L * BYTES, 45L * BYTES);
      readFiles(store, 20, FILES);
      assertThat(fetched).hasValueLessThan(FILES * BYTES * 5L / 4);
    }
  }

  @Test
  void scatteredReadsAndOneFileDecodeNothingElse() throws IOException {
    try (TestStore store = withFiles()) {
      AtomicLong fetched = countFetched(store);
      for (int i = FILES - 1; i > 0; i -= 6) {
        for (int at = 0; at < BYTES; at += 4096) {
          store.fs.contents().read(store.inode("f" + i), at, ByteBuffer.allocate(4096));
        }
      }
      assertThat(fetched).hasValueLessThan(13L * BYTES);
    }
  }

  @Test
  void aFileThatChangesAfterItWasDecodedAheadIsReadAsItIsNow() throws IOException {
    try (TestStore store = withFiles()) {
      readFiles(store, 0, 20);
      store.write(store.inode("f20"), 0, Data.random(-1, BYTES), BYTES);
      store.delete("f21");
      store.collect();
      assertThat(store.get("f20")).isEqualTo(Data.random(-1, BYTES));
      readFiles(store, 22, FILES);
    }
  }

  @Test
  void aFailureAheadConcernsOnlyTheReadOfThatPlace() throws IOException {
    try (TestStore store = withFiles()) {
      store.disk.failReads(
          (path, position, length) ->
              path.contains("/data/0/1-") && position / BYTES == 12 ? "Too many open files" : null);
      readFiles(store, 0, 10);
      assertThatThrownBy(() -> readFiles(store, 10, 15)).hasMessageContaining("Too many");
      store.disk.failReads((path, position, length) -> null);
      readFiles(store, 10, FILES);
    }
  }

  @Test
  void deletingAndCollectingBesideAReaderRecordsNoDamage() throws IOException {
    try (TestStore store = withFiles()) {
      store.threads = () -> Threads.start(2);
      store.reopen();
      Random random = new Random(1);
      for (int i = 0; i < FILES; i += 4) {
        readFiles(store, i, i + 3);
        store.delete("f" + (i + 3));
        if (random.nextBoolean()) {
          store.collect();
        }
      }
      assertThat(store.fs.store().damage().recorded()).isEmpty();
    }
  }

  private static TestStore withFiles() throws IOException {
    TestStore store = TestStore.real();
    for (int i = 0; i < FILES; i++) {
      store.put("f" + i, Data.random(i, BYTES));
    }
    store.reopen();
    return store;
  }

  private static AtomicLong countFetched(TestStore store) {
    AtomicLong fetched = new AtomicLong();
    store.disk.failReads(
        (path, position, length) -> {
          fetched.addAndGet(path.contains("/data/") ? length : 0);
          return null;
        });
    return fetched;
  }

  private static void readFiles(TestStore store, int from, int to) throws IOException {
    for (int i = from; i < to; i++) {
      assertThat(Arrays.mismatch(store.get("f" + i), Data.random(i, BYTES))).isEqualTo(-1);
    }
  }
}
