package org.dedupfs.core.columns;

/**
 * How the numbers of a run are mostly written. A cell's <em>value</em> is its digits for {@code
 * scale} decimals, and a regular cell follows from that.
 *
 * @param decimals zeros at the end are left out down to this many decimals
 * @param width the whole part is padded to this length, which counts a sign only among spaces
 * @param flags those of a form
 * @param single the numbers went through a 32-bit float before they were printed
 */
record Notation(int scale, int decimals, int width, int flags, boolean single) {
  static final Notation INTEGERS = new Notation(0, 0, 0, 0, false);

  boolean isSame(Notation other) {
    return scale == other.scale
        && decimals == other.decimals
        && width == other.width
        && flags == other.flags
        && single == other.single;
  }

  long value(long digits, int form) {
    return Numerals.rescale(digits, Numerals.decimals(form), scale);
  }

  /** The form of the regular cell with this value. */
  int form(long value) {
    int own = scale;
    for (long rest = value; own > decimals && rest % 10 == 0; rest /= 10) {
      own--;
    }
    int form = own | (own == 0 ? flags & ~Numerals.COMMA : flags);
    if (width == 0) {
      return form;
    }
    int sign = value < 0 && (flags & Numerals.VARIANT) != 0 ? 1 : 0;
    int padding = width - sign - Numerals.wholeDigits(value, scale);
    return padding > 0 ? form | (padding << Numerals.PADDING_SHIFT) : form & ~Numerals.VARIANT;
  }

  /** The digits to expect of a cell with this value and form. */
  long digits(long value, int form) {
    int own = Numerals.decimals(form);
    if (single && own > scale) {
      float rounded = (float) ((double) value / (double) Numerals.tenTo(scale));
      return (long) Math.rint(rounded * (double) Numerals.tenTo(own));
    }
    return Numerals.rescale(value, scale, own);
  }
}
