package org.dedupfs.core.fs;

import java.io.IOException;
import java.util.stream.LongStream;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.testing.Workload;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class RandomOperationsTest {
  static LongStream seeds() {
    return LongStream.range(0, 20);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void agreesWithTheModelAcrossRemounts(long seed) throws IOException {
    Chunking chunking = new Chunking(seed % 4 == 3 ? Chunking.Kind.FIXED : Chunking.Kind.CDC, 256);
    try (TestStore store = new TestStore(chunking, TestStore.TINY, 16 << 20)) {
      store.threads = () -> seed % 2 == 0 ? Threads.INLINE : Threads.start(3);
      Workload workload = new Workload(store, seed);
      for (int round = 0; round < 4; round++) {
        store.reopen();
        workload.assertAgrees();
        workload.assertRecovered();
        for (int step = 0; step < 300; step++) {
          workload.step();
        }
        workload.assertAgrees();
      }
    }
  }
}
