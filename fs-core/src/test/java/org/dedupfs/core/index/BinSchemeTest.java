package org.dedupfs.core.index;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The chance that an altered file finds the bins of its original, against the limits for large
 * files.
 */
class BinSchemeTest {
  private static final int CHUNKS = 200;
  private static final int TRIALS = 10_000;

  @ParameterizedTest
  @ValueSource(doubles = {0.1, 0.3, 0.6})
  void retrievalAfterChanges(double p) {
    assertRetrieval("1w1r", p, p, (1 - p) / (1 + p));
    assertRetrieval("2w1r", p, p, (1 - p) * (1 + 2 * p) / Math.pow(1 + p, 2));
    assertRetrieval("1w2r", p, p, (1 - p) * (1 + 2 * p) / Math.pow(1 + p, 2));
    // The paper's limit leaves out the order new, changed, retained.
    assertRetrieval("2w2r", p, p, (1 - p) * (1 + 4 * p + 5 * p * p) / Math.pow(1 + p, 3));
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.1, 0.5, 1})
  void retrievalAfterAppends(double p) {
    for (int reads = 1; reads <= 3; reads++) {
      assertRetrieval("1w" + reads + "r", 0, p, 1 - Math.pow(p / (1 + p), reads));
    }
    assertRetrieval("2w2r", 0, p, (1 + 2 * p) / Math.pow(1 + p, 2));
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.1, 0.5, 0.8})
  void retrievalAfterDeletions(double p) {
    for (int n = 1; n <= 3; n++) {
      // More reads do not help here, although the paper's limit for them says so.
      assertRetrieval("1w" + n + "r", p, 0, 1 - p);
      assertRetrieval(n + "w" + n + "r", p, 0, 1 - Math.pow(p, n));
    }
  }

  private static void assertRetrieval(String name, double removed, double added, double expected) {
    BinScheme scheme = BinScheme.parse(name);
    SplittableRandom random = new SplittableRandom(1);
    int found = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
      long[] original = random.longs(CHUNKS).toArray();
      long[] altered =
          LongStream.concat(
                  Arrays.stream(original).skip(Math.round(removed * CHUNKS)),
                  random.longs(Math.round(added * CHUNKS)))
              .toArray();
      long[] written = scheme.written(original);
      found +=
          Arrays.stream(scheme.read(altered))
                  .anyMatch(label -> Arrays.binarySearch(written, label) >= 0)
              ? 1
              : 0;
    }
    assertThat((double) found / TRIALS).as(name).isCloseTo(expected, within(0.02));
  }
}
