package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.index.BinScheme;
import org.dedupfs.core.index.IndexOptions;
import org.dedupfs.core.index.IndexStatistics;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformKind;
import org.junit.jupiter.api.Test;

class IndexTest {
  private static final IndexOptions BINS =
      new IndexOptions(IndexOptions.Kind.BINS, BinScheme.DEFAULT, false);
  private static final byte[] DATA = Data.random(1, 400_000);

  @Test
  void aSecondCopyRarelyReachesTheExactRegistry() throws IOException {
    try (TestStore store = TestStore.tiny()) {
      store.put("first", DATA);
      long before = store.dataBytes();
      store.put("second", DATA);
      IndexStatistics index = store.fs.store().index().statistics();
      assertThat(index.exactLookups()).isLessThan(index.lookups() / 20);
      assertThat(store.dataBytes()).isEqualTo(before);
    }
  }

  @Test
  void theExactIndexFindsEveryChunkWhateverItsNeighbours() throws IOException {
    try (TestStore store =
        new TestStore(new Chunking(Chunking.Kind.FIXED, 256), TestStore.TINY, 16 << 20)) {
      store.put("ordered", DATA);
      store.fs.sync();
      store.crash();
      long before = store.dataBytes();
      Random random = new Random(2);
      store.put(
          "shuffled",
          Data.join(
              random
                  .ints(1000, 0, DATA.length / 256)
                  .mapToObj(i -> Arrays.copyOfRange(DATA, 256 * i, 256 * i + 256))
                  .toArray(byte[][]::new)));
      assertThat(store.dataBytes()).isEqualTo(before);
    }
  }

  @Test
  void oneStoreCanBeMountedEitherWay() throws IOException {
    try (TestStore store =
        new TestStore(new Chunking(Chunking.Kind.CDC, 1024), TestStore.REAL, 16 << 20)) {
      store.reopen(Policy.DEFAULT.forcing(TransformKind.NONE));
      store.put("exact", DATA);
      store.settings = store.settings.withIndex(BINS);
      long before = store.dataBytes();
      store.put("bins", DATA);
      store.put("new", Data.random(2, 50_000));
      long after = store.dataBytes();
      assertThat(after - before).isBetween(50_000L, 53_000L);
      assertThat(store.disk.files("registry")).noneMatch(file -> file.contains("chunks"));

      store.settings = store.settings.withIndex(IndexOptions.DEFAULT);
      store.reopen();
      store.put("again", Data.random(2, 50_000));
      assertThat(store.dataBytes()).isEqualTo(after);
    }
  }

  @Test
  void aWholeFileIsRecognisedFromOneBin() throws IOException {
    try (TestStore store = TestStore.tiny()) {
      store.settings = store.settings.withIndex(BINS);
      store.put("first", Data.random(3, 900));
      long before = store.dataBytes();
      store.put("second", Data.random(3, 900));
      assertThat(store.fs.store().index().statistics())
          .extracting("binsRead", "binsWritten")
          .containsExactly(1L, 0L);
      assertThat(store.dataBytes()).isEqualTo(before);
    }
  }

  @Test
  void afterACrashOnlyWhatIsNewerThanTheTablesIsIndexedAgain() throws IOException {
    try (TestStore store = TestStore.tiny()) {
      store.put("old", DATA);
      store.reopen();
      store.put("new", Data.random(4, 2000));
      store.fs.sync();
      long written = store.disk.bytesWritten();
      store.crash();
      assertThat(store.disk.bytesWritten()).isEqualTo(written);
      long before = store.dataBytes();
      store.put("copy", Data.random(4, 2000));
      assertThat(store.dataBytes()).isEqualTo(before);
    }
  }
}
