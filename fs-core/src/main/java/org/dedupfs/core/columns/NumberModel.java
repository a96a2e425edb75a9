package org.dedupfs.core.columns;

import java.util.Arrays;

/** Learns how large the numbers of a sequence are, and the first few bits of each. */
final class NumberModel {
  static final int ANY = Long.SIZE;

  private static final int LEARNT_BITS = 3;

  /** Bits within a number are mostly even, so their odds start as if they had been seen to be. */
  private static final int EVEN = 6;

  private final Coder coder;
  private final int lengthBits;

  /** By the last number, which was zero, positive or negative: whether this is zero; negative. */
  private final int[] signs = new int[2 * 3];

  private final int[] lengths;
  private final int[] leading;
  private int last;

  /** For numbers whose magnitude has at most {@code maxBits}. */
  NumberModel(Coder coder, int maxBits) {
    this.coder = coder;
    this.lengthBits = Integer.SIZE - Integer.numberOfLeadingZeros(Math.max(1, maxBits) - 1);
    this.lengths = new int[1 << lengthBits];
    this.leading = new int[lengths.length << LEARNT_BITS];
    Arrays.fill(leading, EVEN);
  }

  static int bitsOf(long number) {
    return Long.SIZE - Long.numberOfLeadingZeros(Math.abs(number));
  }

  long code(long number) {
    if (coder.flag(signs, 2 * last, number == 0)) {
      last = 0;
      return 0;
    }
    boolean negative = coder.flag(signs, 2 * last + 1, number < 0);
    last = negative ? 2 : 1;
    long magnitude = magnitude(Math.abs(number));
    return negative ? -magnitude : magnitude;
  }

  /** For a number from 0 on. */
  long codeNatural(long number) {
    last = coder.flag(signs, 2 * last, number == 0) ? 0 : 1;
    return last == 0 ? 0 : magnitude(number);
  }

  private long magnitude(long number) {
    int rest = (int) tree(lengths, 0, bitsOf(number) - 1, lengthBits) - (1 << lengthBits);
    int plain = Math.max(0, rest - LEARNT_BITS);
    long top = tree(leading, rest << LEARNT_BITS, number >>> plain, rest - plain);
    return top << plain | coder.plain(number, plain);
  }

  /** Each bit is learnt apart for each value of those before it. Returns them behind a 1. */
  private long tree(int[] odds, int start, long bits, int count) {
    int node = 1;
    for (int i = count - 1; i >= 0; i--) {
      node = node << 1 | coder.bit(odds, start + node, (int) (bits >>> i) & 1);
    }
    return node;
  }
}
