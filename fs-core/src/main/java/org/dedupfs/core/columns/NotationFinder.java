package org.dedupfs.core.columns;

import static org.dedupfs.core.columns.Numerals.MAX_DIGITS;

/** Finds how the numbers of a run are mostly written. */
final class NotationFinder {
  private static final int SAMPLE = 24;

  /** About what an irregular cell costs beside its rest, in bits. */
  private static final int IRREGULAR_BITS = 6;

  private NotationFinder() {}

  static Notation find(long[] digits, int[] forms, int count, Notation old) {
    int[] endingInZero = new int[MAX_DIGITS + 1];
    int decimals = 0;
    int padded = -1;
    int seen = 0;
    int flags = 0;
    for (int i = 0; i < count; i++) {
      int own = Numerals.decimals(forms[i]);
      seen |= 1 << own;
      flags |= forms[i];
      if (own > 0 && digits[i] % 10 == 0 && ++endingInZero[own] > endingInZero[decimals]) {
        decimals = own;
      }
      padded = Numerals.padding(forms[i]) > 0 ? i : padded;
    }
    flags &= Numerals.COMMA | Numerals.VARIANT;
    int width = padded < 0 ? 0 : width(digits[padded], forms[padded]);
    int most = Numerals.bitsOf(seen) - 1;
    if (seen == 1 << most && most < 8) {
      return new Notation(most, most, width, flags, false);
    }
    Notation best = new Notation(most, Math.min(most, decimals), width, flags, false);
    if (most <= 4) {
      return best;
    }
    long least = cost(best, digits, forms, count);
    for (int scale = most - 1; scale >= 0; scale--) {
      for (int single = 0; single <= (most > scale + 6 ? 1 : 0); single++) {
        Notation other = new Notation(scale, Math.min(scale, decimals), width, flags, single == 1);
        long cost = cost(other, digits, forms, count) - (other.isSame(old) ? SAMPLE : 0);
        if (cost < least) {
          least = cost;
          best = other;
        }
      }
    }
    return best;
  }

  private static int width(long digits, int form) {
    int sign = digits < 0 && (form & Numerals.VARIANT) != 0 ? 1 : 0;
    int whole = Numerals.wholeDigits(digits, Numerals.decimals(form));
    return Math.min(Numerals.MAX_PADDING, Numerals.padding(form) + sign + whole);
  }

  private static long cost(Notation notation, long[] digits, int[] forms, int count) {
    long bits = 0;
    for (int i = 0; i < count; i += 1 + count / SAMPLE) {
      long value = notation.value(digits[i], forms[i]);
      long rest = digits[i] - notation.digits(value, forms[i]);
      boolean odd = rest != 0 || Numerals.decimals(forms[i]) > notation.scale();
      bits +=
          Numerals.bitsOf(Math.abs(value))
              + (odd ? IRREGULAR_BITS + Numerals.bitsOf(Math.abs(rest)) : 0);
      // With a finer scale than it needs, a value only gets longer.
    }
    return bits;
  }
}
