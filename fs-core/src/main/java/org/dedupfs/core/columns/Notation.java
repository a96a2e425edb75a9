package org.dedupfs.core.columns;

import static org.dedupfs.core.columns.Numerals.MAX_DIGITS;

import org.dedupfs.core.columns.Fields.Kind;
import org.dedupfs.core.error.CorruptException;

/**
 * How the numbers of a column are mostly written. A cell's <em>value</em> is its digits for {@code
 * scale} decimals. A regular cell has no more than its value; any other is coded in full.
 *
 * @param decimals zeros at the end are left out down to this many decimals
 * @param width zeros in front are added up to this many whole digits
 */
record Notation(int scale, int decimals, int width) {
  private static final int SAMPLE = 32;

  /** About what marking a cell as irregular costs, in bits. */
  private static final int IRREGULAR_BITS = 6;

  static Notation of(Column column) {
    int[] endingInZero = new int[MAX_DIGITS + 1];
    int decimals = 0;
    int width = 0;
    int seen = 0;
    for (int i = 0; i < column.size(); i++) {
      int form = column.forms[i];
      int own = Numerals.decimals(form);
      seen |= 1 << own;
      if (own > 0 && column.digits[i] % 10 == 0 && ++endingInZero[own] > endingInZero[decimals]) {
        decimals = own;
      }
      if (Numerals.zeros(form) > 0) {
        width = Numerals.zeros(form) + Numerals.wholeDigits(column.digits[i], own);
      }
    }
    int scale =
        Integer.bitCount(seen) == 1 ? Integer.numberOfTrailingZeros(seen) : scale(column, seen);
    return new Notation(scale, Math.min(scale, decimals), width);
  }

  Notation code(Fields fields) throws CorruptException {
    int codedScale = fields.code(Kind.SCALE, scale, MAX_DIGITS + 1);
    return new Notation(
        codedScale,
        codedScale == 0
            ? 0
            : codedScale - fields.code(Kind.DECIMALS, scale - decimals, codedScale + 1),
        fields.code(Kind.WIDTH, width, MAX_DIGITS + 1));
  }

  long[] values(Column column) {
    long[] values = new long[column.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = Numerals.rescale(column.digits[i], Numerals.decimals(column.forms[i]), scale);
    }
    return values;
  }

  /** Codes what the cells have beyond their values. */
  void codeCells(Fields fields, long[] values, Column column) throws CorruptException {
    Column regular = new Column(values.length);
    boolean irregular = false;
    for (int i = 0; i < values.length; i++) {
      write(values[i], regular, i);
      irregular |= !column.isSame(i, regular, i);
    }
    if (fields.code(Kind.IRREGULAR, irregular ? 1 : 0, 2) == 0) {
      column.copyFrom(regular);
      return;
    }
    int[] odds = new int[3];
    NumberModel forms = new NumberModel(fields.coder, NumberModel.bitsOf(Numerals.FORMS));
    NumberModel rests = new NumberModel(fields.coder, NumberModel.ANY);
    int last = 0;
    for (int i = 0; i < values.length; i++) {
      last = fields.coder.bit(odds, last, column.isSame(i, regular, i) ? 0 : 1);
      if (last == 0) {
        column.set(i, regular.digits[i], regular.forms[i]);
        continue;
      }
      // Floats are printed with a fixed count of digits, and so with fewer decimals as they grow.
      int whole = Numerals.wholeDigits(values[i], scale);
      int form =
          Recurrences.below(Numerals.FORMS, forms.codeNatural(column.forms[i] + whole) - whole);
      long near = Numerals.rescale(values[i], scale, Numerals.decimals(form));
      column.set(i, near + rests.code(column.digits[i] - near), form);
    }
  }

  private void write(long value, Column column, int index) {
    int own = scale;
    for (; own > decimals && value % 10 == 0; own--) {
      value /= 10;
    }
    int zeros = width == 0 ? 0 : Math.max(0, width - Numerals.wholeDigits(value, own));
    column.set(index, value, Numerals.form(own, zeros));
  }

  /** A float that was printed with its rounding error is nearly a number with few decimals. */
  private static int scale(Column column, int seen) {
    int best = 0;
    long least = Long.MAX_VALUE;
    int stride = Math.max(1, column.size() / SAMPLE);
    for (int scale = Integer.SIZE - 1 - Integer.numberOfLeadingZeros(seen); scale >= 0; scale--) {
      long bits = 0;
      for (int i = 0; i < column.size(); i += stride) {
        int own = Numerals.decimals(column.forms[i]);
        long digits = column.digits[i];
        long value = Numerals.rescale(digits, own, scale);
        long rest = digits - Numerals.rescale(value, scale, own);
        bits +=
            NumberModel.bitsOf(value) + (rest == 0 ? 0 : IRREGULAR_BITS + NumberModel.bitsOf(rest));
      }
      if (bits < least) {
        least = bits;
        best = scale;
      }
    }
    return best;
  }
}
