package org.dedupfs.core.columns;

/**
 * Codes a number as its length in bits, its sign, and its other bits. The caller has the odds of
 * lengths and signs. Those of the other bits share one table, in which they may collide.
 */
final class NumberModel {
  /** How many odds a caller sets aside. */
  static final int ODDS = 80;

  static final int MAX_DEPTH = 13;

  private static final int SIGNS = 8;
  private static final int LENGTHS = 16;
  private static final int TABLE_BITS = 16;

  private final Coder coder;
  private final int[] table = new int[(1 << TABLE_BITS) + (1 << MAX_DEPTH)];

  NumberModel(Coder coder) {
    this.coder = coder;
  }

  /**
   * Codes a number above 0.
   *
   * @param salt tells this use from others in the shared table
   * @param depth how many bits after the first are learned
   */
  long positive(int[] odds, int base, int salt, int depth, long number) {
    int given = Numerals.bitsOf(number) - 1;
    int bytes = 0;
    while (bytes < 7 && coder.flag(odds, base + bytes, given >> 3 > bytes)) {
      bytes++;
    }
    int rest = 8 * bytes + coder.tree(odds, base + LENGTHS + 8 * bytes, given, 3);
    int learned = Math.min(rest, depth);
    int plain = rest - learned;
    long top = (1L << learned) | shared(salt, rest, (int) (number >>> plain), learned);
    return (top << plain) | coder.plain(number, plain);
  }

  /** Codes a number other than 0. Its sign has one of 8 contexts. */
  long signed(int[] odds, int base, int salt, int depth, int context, long number) {
    long negative = coder.bit(odds, base + SIGNS + context, (int) (number >>> 63));
    return (positive(odds, base, salt, depth, Math.abs(number)) ^ -negative) + negative;
  }

  /** Codes a few bits with the tree that the shared table has for a salt and a length. */
  int shared(int salt, int length, int bits, int count) {
    int name = Long.SIZE * salt + length;
    return coder.tree(table, (name * 0x9e3779b1) >>> (Integer.SIZE - TABLE_BITS), bits, count);
  }
}
