package org.dedupfs.core.fs;

import java.io.IOException;
import java.util.Random;
import java.util.stream.LongStream;
import org.dedupfs.core.commit.Operation;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.testing.Workload;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Stops the disk at a random write or sync, ten times a seed. {@code -Dseeds=N} runs more. */
class PowerCutTest {
  private static final int CUTS = 10;

  static LongStream seeds() {
    return LongStream.range(0, Long.getLong("seeds", 60));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void recoversAStateThatItHadSinceTheLastSync(long seed) throws IOException {
    Random random = new Random(seed);
    try (TestStore store = TestStore.tiny()) {
      Workload workload = new Workload(store, seed);
      for (int cut = 0; cut < CUTS; cut++) {
        store.disk.stopAfter(random.nextInt(random.nextBoolean() ? 40 : 600));
        untilTheDiskStops(
            store,
            () -> {
              while (!store.disk.hasStopped()) {
                workload.step();
              }
            });
        // A killed process leaves unsynced writes behind, which a later cut can still take.
        comeBack(store, random);
        if (random.nextInt(3) == 0) {
          store.disk.stopAfter(random.nextInt(12));
          untilTheDiskStops(store, store::open);
          comeBack(store, random);
        }
        store.open();
        workload.assertRecovered();
      }
    }
  }

  private static void comeBack(TestStore store, Random random) {
    if (random.nextInt(4) == 0) {
      store.disk.restart();
    } else {
      store.disk.losePower(random);
    }
  }

  private static void untilTheDiskStops(TestStore store, Operation.Action action)
      throws IOException {
    try {
      action.run();
    } catch (IOException e) {
      if (!store.disk.hasStopped()) {
        throw e;
      }
    }
  }
}
