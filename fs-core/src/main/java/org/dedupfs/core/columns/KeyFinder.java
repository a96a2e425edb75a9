package org.dedupfs.core.columns;

import java.util.Arrays;

/** Chooses the column that best tells which of its earlier values a column has next. */
final class KeyFinder {
  /** About what a plan takes to name another key. */
  private static final int CHANGE_BITS = 12;

  /** Above this many bits a cell, a second key may be worth its time. */
  private static final float DEAR = 1.5f;

  /** Keeping recent values in order takes time, so it has to cost less than this share. */
  private static final float RECENCY_SHARE = 0.85f;

  /** The best so far, with its bits for the whole sample, except for spelling out new values. */
  int key;

  int recall;
  float bits;

  private final Sample sample;
  private final Tally values;
  private final int[] last = new int[Sample.MAX];

  /** What each cell costs if it is not guessed. */
  private final float[] byIndex = new float[Sample.MAX];

  private final float[] byRecency = new float[Sample.MAX];
  private int oldKey;
  private int nearest;

  KeyFinder(Sample sample, Tally values) {
    this.sample = sample;
    this.values = values;
  }

  /** Starts on a column, with itself as the key. */
  void start(Method old) {
    oldKey = old.key();
    nearest = 0;
    bits = Float.MAX_VALUE;
    priceMisses();
    int[] previous = sample.keys.ids;
    System.arraycopy(values.ids, 0, previous, 1, sample.size - 1);
    previous[0] = 0;
    consider(0);
  }

  /** Considers the column whose keys the sample has. Columns come nearest first. */
  void consider(int lower) {
    int size = sample.size;
    int[] keys = sample.keys.ids;
    Arrays.fill(last, 0, size, -1);
    int guesses = 0;
    int hits = 0;
    float indexBits = 0;
    float recencyBits = 0;
    for (int i = 0; i < size; i++) {
      int id = values.ids[i];
      int guess = last[keys[i]];
      last[keys[i]] = id;
      // Noise would defeat a branch here.
      int miss = (-(guess ^ id) | guess) >>> 31;
      guesses += ~guess >>> 31;
      hits += 1 - miss;
      indexBits += miss * byIndex[i];
      recencyBits += miss * byRecency[i];
    }
    float own =
        Costs.flags(hits, guesses)
            + Costs.flags(Math.min(values.distinct, size - hits), size - hits)
            + Math.min(indexBits, recencyBits)
            + (lower == oldKey ? 0 : CHANGE_BITS);
    if (own < bits) {
      bits = own;
      recall = recencyBits < RECENCY_SHARE * indexBits ? Method.BY_RECENCY : Method.BY_INDEX;
      key = lower;
    }
    nearest = nearest == 0 ? lower : nearest;
  }

  /** A sample has too few cells to judge pairs of keys by, so this is only a good bet. */
  int secondKey() {
    if (bits <= DEAR * sample.size) {
      return key;
    }
    return nearest == key ? 0 : nearest;
  }

  private void priceMisses() {
    int size = sample.size;
    int known = 0;
    int changes = 0;
    for (int i = 0; i < size; i++) {
      int id = values.ids[i];
      changes += i > 0 && id != values.ids[i - 1] ? 1 : 0;
      if (id == known) {
        known++;
        byIndex[i] = 0;
        byRecency[i] = 0;
      } else {
        int age = changes - last[id];
        byIndex[i] = Costs.log(size) - Costs.log(values.counts[id]) + 0.3f;
        byRecency[i] =
            age < RecentValues.MAX
                ? Math.min(Costs.log(known), Costs.log(age + 1) + 1.5f)
                : byIndex[i] + 0.7f;
      }
      last[id] = changes;
    }
  }
}
