package org.dedupfs.core.columns;

/** Remembers a number for a column and a key, until another pair takes its slot. */
final class Memory {
  private static final int SLOT_BITS = 14;
  private static final int MAX_STREAK = 3;
  private static final long ODD = 0x9e3779b97f4a7c15L;

  /** For each slot: the upper bits of its pair's hash plus its streak, and its number. */
  private final long[] slots = new long[2 << SLOT_BITS];

  static long hash(int salt, long key) {
    return (key * ODD + salt + 1) * ODD;
  }

  /** How many times in a row the same number was put, up to 3; or 0 if there is none. */
  int streak(long hash) {
    long difference = slots[slot(hash)] ^ (hash & ~MAX_STREAK);
    return (difference & ~MAX_STREAK) == 0 ? (int) difference : 0;
  }

  long get(long hash) {
    return slots[slot(hash) + 1];
  }

  void put(long hash, long number) {
    int streak = get(hash) == number ? Math.min(MAX_STREAK, streak(hash) + 1) : 1;
    slots[slot(hash)] = (hash & ~MAX_STREAK) | streak;
    slots[slot(hash) + 1] = number;
  }

  private static int slot(long hash) {
    return 2 * (int) (hash >>> (Long.SIZE - SLOT_BITS));
  }
}
