package org.dedupfs.core.columns;

/** Finds how the numbers of a sample are mostly written. */
final class NotationFinder {
  /** Scales are compared on about this many cells. */
  private static final int CELLS = 24;

  /** About what an irregular cell costs beside its rest, in bits. */
  private static final int IRREGULAR_BITS = 6;

  /** So few decimals are never a rounding error. */
  private static final int FEW_DECIMALS = 4;

  /** The error of a 32-bit float shows only if more decimals than these follow the true ones. */
  private static final int SINGLE_DECIMALS = 2;

  private NotationFinder() {}

  static Notation find(Sample sample, Notation old) {
    Notation finest = finest(sample);
    int most = finest.scale();
    if (most <= FEW_DECIMALS || (finest.decimals() == most && allEndInZero(sample))) {
      return finest;
    }
    // A float that was printed with its rounding error is nearly a number with few decimals.
    Notation best = finest;
    int least = Integer.MAX_VALUE;
    for (int scale = 0; scale <= most && valueBits(sample, scale) < least; scale++) {
      for (int single = 0; single <= (most > scale + SINGLE_DECIMALS ? 1 : 0); single++) {
        int decimals = Math.min(scale, finest.decimals());
        Notation notation =
            new Notation(scale, decimals, finest.width(), finest.flags(), single == 1);
        int bits = bits(sample, notation) - (notation.isSame(old) ? CELLS : 0);
        if (bits < least) {
          least = bits;
          best = notation;
        }
      }
    }
    return best;
  }

  /** The notation whose scale leaves out no decimal. */
  private static Notation finest(Sample sample) {
    int[] endingInZero = new int[Numerals.MAX_DIGITS + 1];
    int decimals = 0;
    int padded = -1;
    int seen = 0;
    int flags = 0;
    for (int i = 0; i < sample.size; i++) {
      int form = sample.forms[i];
      int own = Numerals.decimals(form);
      seen |= 1 << own;
      flags |= form & (Numerals.COMMA | Numerals.VARIANT);
      if (own > 0 && sample.digits[i] % 10 == 0 && ++endingInZero[own] > endingInZero[decimals]) {
        decimals = own;
      }
      padded = Numerals.padding(form) > 0 ? i : padded;
    }
    int width = padded < 0 ? 0 : width(sample.digits[padded], sample.forms[padded]);
    int most = Numerals.bitsOf(seen) - 1;
    return new Notation(most, seen == 1 << most ? most : decimals, width, flags, false);
  }

  /** Then the plan's unit takes care of the decimals that are too many. */
  private static boolean allEndInZero(Sample sample) {
    for (int i = 0; i < sample.size; i++) {
      if (sample.digits[i] % 10 != 0) {
        return false;
      }
    }
    return true;
  }

  private static int width(long digits, int form) {
    int sign = digits < 0 && (form & Numerals.VARIANT) != 0 ? 1 : 0;
    int whole = Numerals.wholeDigits(digits, Numerals.decimals(form));
    return Math.min(Numerals.MAX_PADDING, Numerals.padding(form) + sign + whole);
  }

  /** What the values alone cost, which only grows with the scale. */
  private static int valueBits(Sample sample, int scale) {
    int bits = 0;
    for (int i = 0; i < sample.size; i += 1 + sample.size / CELLS) {
      int decimals = Numerals.decimals(sample.forms[i]);
      bits +=
          Math.max(
              0, Numerals.bitsOf(Math.abs(sample.digits[i])) + 10 * (scale - decimals) / 3 - 2);
    }
    return bits;
  }

  private static int bits(Sample sample, Notation notation) {
    int bits = 0;
    for (int i = 0; i < sample.size; i += 1 + sample.size / CELLS) {
      int form = sample.forms[i];
      long value = notation.value(sample.digits[i], form);
      long rest = sample.digits[i] - notation.digits(value, form);
      bits += Numerals.bitsOf(Math.abs(value));
      if (rest != 0 || Numerals.decimals(form) > notation.scale()) {
        bits += IRREGULAR_BITS + Numerals.bitsOf(Math.abs(rest));
      }
    }
    return bits;
  }
}
