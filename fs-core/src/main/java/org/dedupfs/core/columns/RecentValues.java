package org.dedupfs.core.columns;

import java.util.Arrays;
import org.dedupfs.core.error.CorruptException;

/** The latest distinct values of a column, the last first. */
final class RecentValues {
  static final int RANK_BITS = 5;
  static final int MAX = 1 << RANK_BITS;

  private static final long[] NONE = {};

  private long[] values = NONE;
  private int count;

  /** Returns -1 if the value is not among them. */
  int rank(long value) {
    for (int rank = 0; rank < count; rank++) {
      if (values[rank] == value) {
        return rank;
      }
    }
    return -1;
  }

  long get(int rank) throws CorruptException {
    return values[Damage.below(count, rank)];
  }

  void moveToFront(long value) {
    long moved = value;
    for (int rank = 0; rank < count; rank++) {
      long next = values[rank];
      values[rank] = moved;
      if (next == value) {
        return;
      }
      moved = next;
    }
    if (count < MAX) {
      if (count == values.length) {
        values = Arrays.copyOf(values, Math.max(4, 2 * count));
      }
      values[count++] = moved;
    }
  }
}
