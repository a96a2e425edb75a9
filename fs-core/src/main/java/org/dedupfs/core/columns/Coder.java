package org.dedupfs.core.columns;

import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;

/**
 * A binary range coder. Each call takes a value and returns it; a decoder ignores what it is given
 * and returns what it reads. So a model is written once, for both directions.
 *
 * <p><em>Odds</em> are the chance of a 1 in units of 2^-22, less a half, times 256; plus the number
 * of bits seen. So 0 stands for knowing nothing.
 */
final class Coder {
  private static final int STATE_BITS = 56;
  private static final int STEP_BITS = 24;
  private static final long LEAST_RANGE = 1L << (STATE_BITS - STEP_BITS);
  private static final int PLAIN_BITS = 16;
  private static final int CHANCE_BITS = 22;
  private static final int HALF = 1 << (CHANCE_BITS - 1);

  /** A chance stays this far from 0 and 1. */
  private static final int MARGIN = 1 << 9;

  private static final int MAX_SEEN = 62;
  private static final int[] RATES = new int[256];

  static {
    for (int seen = 0; seen <= MAX_SEEN; seen++) {
      RATES[seen] = (1 << 16) / (seen + 2);
    }
  }

  final boolean encodes;
  private final ByteWriter out = new ByteWriter();
  private final Slice in;
  private int read;
  private long range = 1L << STATE_BITS;

  /** The start of the interval; in a decoder, less the input. */
  private long low;

  private Coder(boolean encodes, Slice in) {
    this.encodes = encodes;
    this.in = in;
  }

  static Coder encoder() {
    return new Coder(true, Slice.of(new byte[0]));
  }

  /** Past the end of its input it reads zeros, and any input gives some values. */
  static Coder decoder(Slice in) {
    Coder coder = new Coder(false, in);
    coder.take(STATE_BITS);
    return coder;
  }

  /** Codes a bit, and learns from it. It avoids branches, which noise would defeat. */
  int bit(int[] odds, int index, int given) {
    int known = odds[index];
    int chance = (known >> 8) + HALF;
    long share = (range >>> CHANCE_BITS) * chance;
    int bit = encodes ? given : (int) (-(low + share) >>> 63);
    long ifZero = bit - 1L;
    low += share & ifZero;
    range = share + ((range - 2 * share) & ifZero);
    int seen = known & 0xff;
    int goal = MARGIN + (-bit & (2 * HALF - 2 * MARGIN));
    int change = (int) (((long) (goal - chance) * RATES[seen]) >> 16);
    odds[index] = known + (change << 8) + ((seen - MAX_SEEN) >>> 31);
    if (range < LEAST_RANGE) {
      widen();
    }
    return bit;
  }

  boolean flag(int[] odds, int index, boolean set) {
    return bit(odds, index, set ? 1 : 0) != 0;
  }

  /** Codes the lowest bits of a number from the top, each with odds for the bits before it. */
  int tree(int[] odds, int base, int bits, int count) {
    int node = 1;
    for (int shift = count - 1; shift >= 0; shift--) {
      node += node + bit(odds, base + node, (bits >>> shift) & 1);
    }
    return node - (1 << count);
  }

  /** Codes the lowest bits of a number as equally likely. */
  long plain(long bits, int count) {
    long result = 0;
    for (int left = count; left > 0; ) {
      int step = Math.min(left, PLAIN_BITS);
      left -= step;
      range >>>= step;
      long mask = (1L << step) - 1;
      long part = encodes ? (bits >>> left) & mask : (-low / range) & mask;
      low += part * range;
      result = (result << step) | part;
      if (range < LEAST_RANGE) {
        widen();
      }
    }
    return result;
  }

  /** The bytes written so far. */
  int size() {
    return out.size();
  }

  /** Ends on a number in the interval that needs only one more step. */
  Slice finish() {
    low += LEAST_RANGE - 1;
    widen();
    return out.slice();
  }

  private void widen() {
    range <<= STEP_BITS;
    if (encodes) {
      give();
    } else {
      take(STEP_BITS);
    }
  }

  private void give() {
    if (low >>> STATE_BITS != 0) {
      byte[] written = out.slice().array();
      int at = out.size() - 1;
      while (++written[at] == 0) {
        at--;
      }
    }
    out.u8((int) (low >>> 48)).u8((int) (low >>> 40)).u8((int) (low >>> 32));
    low = (low & (LEAST_RANGE - 1)) << STEP_BITS;
  }

  private void take(int bits) {
    for (int i = 0; i < bits; i += Byte.SIZE) {
      low = (low << Byte.SIZE) - (read < in.length() ? in.array()[in.offset() + read++] & 0xff : 0);
    }
  }
}
