package org.dedupfs.core.columns;

import java.util.Arrays;

/** Estimates in bits. */
final class Costs {
  private static final float[] LOGS = new float[Sample.MAX + 2];

  static {
    for (int i = 1; i < LOGS.length; i++) {
      LOGS[i] = (float) (Math.log(i) / Math.log(2));
    }
  }

  private final int[] lengths = new int[2 * Long.SIZE + 2];

  static float log(int count) {
    return LOGS[count];
  }

  /** Of flags, some of which are set. */
  static float flags(int set, int all) {
    return all * LOGS[all] - set * LOGS[set] - (all - set) * LOGS[all - set];
  }

  /** Of each of some differences, if only their signs and lengths are learned. */
  float perDifference(long[] differences, int from, int to) {
    Arrays.fill(lengths, 0);
    int plain = 0;
    int longest = 0;
    for (int i = from; i < to; i++) {
      int length = Numerals.bitsOf(Math.abs(differences[i]));
      lengths[2 * length + (int) (differences[i] >>> 63)]++;
      plain += Math.max(0, length - 1);
      longest = Math.max(longest, length);
    }
    int count = to - from;
    float bits = plain + count * LOGS[count];
    for (int i = 0; i < 2 * longest + 2; i++) {
      bits += lengths[i] == 0 ? 0 : 2 - lengths[i] * LOGS[lengths[i]];
    }
    return bits / count;
  }
}
