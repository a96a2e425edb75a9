package org.dedupfs.core.columns;

/**
 * A number as it is written. Its <em>digits</em> are all of them as one signed number. Its
 * <em>form</em> is the count of its decimals, two flags, and the length of its padding.
 */
final class Numerals {
  static final int MAX_DIGITS = 18;
  static final int MAX_PADDING = 31;
  static final int DECIMALS_BITS = 5;
  static final int FORM_BITS = 12;

  /** The decimal mark is a comma. */
  static final int COMMA = 1 << DECIMALS_BITS;

  /** A number is padded with spaces instead of zeros, or a date is followed by {@code T}. */
  static final int VARIANT = COMMA << 1;

  static final int PADDING_SHIFT = DECIMALS_BITS + 2;

  private static final long[] TENS = new long[MAX_DIGITS + 2];

  static {
    TENS[0] = 1;
    for (int i = 1; i <= MAX_DIGITS; i++) {
      TENS[i] = 10 * TENS[i - 1];
    }
    TENS[MAX_DIGITS + 1] = Long.MAX_VALUE;
  }

  private Numerals() {}

  static long tenTo(int power) {
    return TENS[power];
  }

  static int decimals(int form) {
    return form & (COMMA - 1);
  }

  static int padding(int form) {
    return form >>> PADDING_SHIFT;
  }

  static boolean fits(long digits) {
    return digits > -TENS[MAX_DIGITS] && digits < TENS[MAX_DIGITS];
  }

  /** How many digits are needed before the decimal mark: at least one. */
  static int wholeDigits(long digits, int decimals) {
    long size = Math.abs(digits);
    // 1233 / 4096 is just below log10(2).
    int count = (bitsOf(size) * 1233) >>> 12;
    return Math.max(1, count + (size >= TENS[count] ? 1 : 0) - decimals);
  }

  /** The digits for another count of decimals: rounded, or 0 if they would be too many. */
  static long rescale(long digits, int from, int to) {
    if (from == to) {
      return digits;
    } else if (from > to) {
      long unit = TENS[from - to];
      return Math.floorDiv(digits + (unit >> 1), unit);
    }
    return Math.abs(digits) < TENS[MAX_DIGITS - (to - from)] ? digits * TENS[to - from] : 0;
  }

  static int bitsOf(long unsigned) {
    return Long.SIZE - Long.numberOfLeadingZeros(unsigned);
  }
}
