package org.dedupfs.core.file;

import java.util.Arrays;
import org.dedupfs.core.codec.Slice;

/**
 * The ranges of a {@link Run} that the journal lacks. Ranges that are close are joined, since a
 * record for each would cost more than the bytes between them.
 */
final class Unjournaled {
  interface RangeVisitor {
    void visit(long from, long to);
  }

  /** Old and new bytes are compared in steps of this many, which is also the shortest gap. */
  private static final int GRAIN = 64;

  /** Beyond this many ranges, a new one is joined to a neighbour however far that is. */
  private static final int MAX_RANGES = 512;

  /** The start and the end of each range, in order. */
  private long[] bounds = new long[2];

  private int size;

  void add(long from, long to) {
    if (from >= to) {
      return;
    }
    int first = size;
    while (first > 0 && bounds[first - 1] > from - GRAIN) {
      first -= 2;
    }
    int past = first;
    while (past < size && bounds[past] - GRAIN < to) {
      past += 2;
    }
    if (first == past && size == 2 * MAX_RANGES) {
      first = Math.max(0, first - 2);
      past = first + 2;
    }
    if (first < past) {
      from = Math.min(from, bounds[first]);
      to = Math.max(to, bounds[past - 1]);
    } else if (size == bounds.length) {
      bounds = Arrays.copyOf(bounds, 2 * size);
    }
    System.arraycopy(bounds, past, bounds, first + 2, size - past);
    size += first + 2 - past;
    bounds[first] = from;
    bounds[first + 1] = to;
  }

  /** Adds the places at which two versions of the bytes at a position differ. */
  void addChanges(long position, byte[] old, Slice now) {
    for (int at = 0; at < old.length; at += GRAIN) {
      int same = Arrays.mismatch(old, at, old.length, now.array(), now.offset() + at, now.end());
      if (same < 0) {
        return;
      }
      at += same;
      add(position + at, position + Math.min(old.length, at + GRAIN));
    }
  }

  /** Forgets all that is outside a range. */
  void keep(long from, long to) {
    int kept = 0;
    for (int i = 0; i < size; i += 2) {
      long start = Math.max(from, bounds[i]);
      long end = Math.min(to, bounds[i + 1]);
      if (start < end) {
        bounds[kept++] = start;
        bounds[kept++] = end;
      }
    }
    size = kept;
    bounds = size == 0 && bounds.length > 2 ? new long[2] : bounds;
  }

  /** Visits the parts that are within a range. */
  void forEach(long from, long to, RangeVisitor visitor) {
    for (int i = 0; i < size; i += 2) {
      if (bounds[i] < to && bounds[i + 1] > from) {
        visitor.visit(Math.max(from, bounds[i]), Math.min(to, bounds[i + 1]));
      }
    }
  }

  long bytes() {
    long sum = 0;
    for (int i = 0; i < size; i += 2) {
      sum += bounds[i + 1] - bounds[i];
    }
    return sum;
  }
}
