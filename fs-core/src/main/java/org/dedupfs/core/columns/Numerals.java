package org.dedupfs.core.columns;

/**
 * A number as it is written: its <em>digits</em>, which are all of them as one signed number, and
 * its <em>form</em>, which is the count of its decimals plus 32 times that of its needless leading
 * zeros.
 */
final class Numerals {
  static final int MAX_DIGITS = 18;
  static final int FORMS = 32 * 32;
  static final long[] TENS = new long[MAX_DIGITS + 1];

  static {
    TENS[0] = 1;
    for (int i = 1; i < TENS.length; i++) {
      TENS[i] = 10 * TENS[i - 1];
    }
  }

  private Numerals() {}

  static int form(int decimals, int zeros) {
    return zeros << 5 | decimals;
  }

  static int decimals(int form) {
    return Math.min(MAX_DIGITS, form & 31);
  }

  static int zeros(int form) {
    return form >>> 5;
  }

  /** How many digits are needed before the decimal mark. */
  static int wholeDigits(long digits, int decimals) {
    int count = decimals + 1;
    while (count <= MAX_DIGITS && Math.abs(digits) >= TENS[count]) {
      count++;
    }
    return count - decimals;
  }

  /** The digits for another count of decimals: rounded, or 0 if they would be too many. */
  static long rescale(long digits, int from, int to) {
    if (from > to) {
      long unit = TENS[from - to];
      return Math.floorDiv(digits + unit / 2, unit);
    }
    return from == to || Math.abs(digits) < TENS[MAX_DIGITS - (to - from)]
        ? digits * TENS[to - from]
        : 0;
  }
}
