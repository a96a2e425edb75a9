package org.dedupfs.core.columns;

import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;

/**
 * A binary arithmetic coder. Each call takes a value and returns it; a decoder ignores what it is
 * given and returns what it reads. So a model is written once, for both directions.
 *
 * <p><em>Odds</em> are the chance of a 1 in 65,536ths, less a half, times 256; plus the number of
 * bits seen. So 0 stands for knowing nothing.
 */
abstract class Coder {
  private static final int MAX_SEEN = 127;
  private static final int HALF = 1 << 15;
  private static final int[] RATES = new int[MAX_SEEN + 1];

  static {
    for (int seen = 0; seen <= MAX_SEEN; seen++) {
      RATES[seen] = (2 << 15) / (2 * seen + 3);
    }
  }

  /** The interval is narrowed until it is below this, and then widened by a byte. */
  private static final long LEAST_RANGE = 1 << 24;

  long range = 1L << 32;

  /** Codes a bit, and learns from it. */
  final int bit(int[] odds, int index, int bit) {
    int known = odds[index];
    int chance = (known >> 8) + HALF;
    bit = choose((range >>> 16) * chance, bit);
    int seen = known & 0xff;
    chance += (((bit == 0 ? 32 : 2 * HALF - 32) - chance) * RATES[seen]) >> 15;
    odds[index] = (chance - HALF) << 8 | Math.min(MAX_SEEN, seen + 1);
    return bit;
  }

  final boolean flag(int[] odds, int index, boolean set) {
    return bit(odds, index, set ? 1 : 0) != 0;
  }

  /** Codes the lowest bits of a number as equally likely, 12 at a time from the top. */
  final long plain(long bits, int count) {
    long result = 0;
    while (count > 0) {
      int step = Math.min(count, 12);
      count -= step;
      range >>>= step;
      result = result << step | pick((int) (bits >>> count) & ((1 << step) - 1));
    }
    return result;
  }

  abstract boolean encodes();

  /** A 1 takes the lowest {@code share} of the range, and a 0 the rest. */
  abstract int choose(long share, int bit);

  /** Takes the one of several ranges, counted from the lowest, that has this number. */
  abstract int pick(int number);

  static final class Encoder extends Coder {
    private final ByteWriter out = new ByteWriter();
    private long low;

    @Override
    boolean encodes() {
      return true;
    }

    @Override
    int choose(long share, int bit) {
      low += bit == 0 ? share : 0;
      range = bit == 0 ? range - share : share;
      widen();
      return bit;
    }

    @Override
    int pick(int number) {
      low += range * number;
      widen();
      return number;
    }

    /** About how much has been written. */
    long bits() {
      return (long) out.size() * Byte.SIZE + Long.numberOfLeadingZeros(range);
    }

    /** Ends on a number in the interval that needs only one more byte. */
    Slice finish() {
      low += LEAST_RANGE - 1;
      shift();
      return out.slice();
    }

    private void widen() {
      for (; range < LEAST_RANGE; range <<= Byte.SIZE) {
        shift();
      }
    }

    private void shift() {
      if (low >>> 32 != 0) {
        byte[] written = out.slice().array();
        for (int at = out.size() - 1; ++written[at] == 0; ) {
          at--;
        }
      }
      out.u8((int) (low >>> 24));
      low = (low & (LEAST_RANGE - 1)) << Byte.SIZE;
    }
  }

  /** Past the end of its input it reads zeros, and any input gives some values. */
  static final class Decoder extends Coder {
    private final Slice in;
    private int at;

    /** The input, less the start of the interval. */
    private long code;

    Decoder(Slice in) {
      this.in = in;
      for (int i = 0; i < Integer.BYTES; i++) {
        shift();
      }
    }

    @Override
    boolean encodes() {
      return false;
    }

    @Override
    int choose(long share, int unknown) {
      int bit = code < share ? 1 : 0;
      code -= bit == 0 ? share : 0;
      range = bit == 0 ? range - share : share;
      widen();
      return bit;
    }

    @Override
    int pick(int unknown) {
      long number = code / range;
      code -= range * number;
      widen();
      return (int) number;
    }

    private void widen() {
      for (; range < LEAST_RANGE; range <<= Byte.SIZE) {
        shift();
      }
    }

    private void shift() {
      code = code << Byte.SIZE | (at < in.length() ? in.array()[in.offset() + at++] & 0xff : 0);
    }
  }
}
