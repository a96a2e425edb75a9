package org.dedupfs.core.columns;

import java.util.Arrays;

/** Numbers the distinct values of a sample in the order of their appearance. It may split some. */
final class Tally {
  /** For each value, its number; and for each number, how often it occurs. */
  final int[] ids = new int[Sample.MAX];

  final int[] counts = new int[Sample.MAX];
  int distinct;

  private final long[] firsts = new long[Sample.MAX];
  private final char[] slots = new char[8 * Sample.MAX];

  void count(long[] values, int size) {
    int bits = Numerals.bitsOf(size - 1) + 3;
    Arrays.fill(slots, 0, 1 << bits, (char) 0);
    int found = 0;
    for (int i = 0; i < size; i++) {
      long value = values[i];
      int slot = (int) (Memory.hash(0, value) >>> (Long.SIZE - bits));
      slot ^= slots[slot] != 0 && firsts[slots[slot] - 1] != value ? 1 : 0;
      int id = slots[slot] - 1;
      if (id < 0 || firsts[id] != value) {
        id = found++;
        slots[slot] = (char) found;
        firsts[id] = value;
        counts[id] = 0;
      }
      ids[i] = id;
      counts[id]++;
    }
    distinct = found;
  }

  /** The bits for saying which values come again, and which those are. */
  float repeatBits(int size) {
    float bits = Costs.flags(distinct, size);
    for (int id = 0; id < distinct; id++) {
      bits += (counts[id] - 1) * (Costs.log(size) - Costs.log(counts[id]));
    }
    return bits;
  }
}
