package org.dedupfs.core.columns;

import static org.dedupfs.core.columns.Numerals.DECIMALS_BITS;
import static org.dedupfs.core.columns.Numerals.FORM_BITS;

import org.dedupfs.core.error.CorruptException;

/**
 * Codes what an irregular cell has beyond its value: its form, and the <em>rest</em> of its digits.
 * It remembers them, because a float's rounding error comes again with its value.
 */
final class OddityModel {
  private static final int EXPECTED = 0;
  private static final int SAME_SHAPE = EXPECTED + 4;
  private static final int NO_REST = SAME_SHAPE + 1;
  private static final int REST = NO_REST + 1;
  private static final int ODDS = REST + NumberModel.ODDS;
  private static final int REST_DEPTH = 3;

  /**
   * A shape is the count of a cell's digits, and above that how the rest of its form is unusual.
   */
  private static final int LENGTH_BITS = 6;

  private static final int SHAPE_BITS = LENGTH_BITS + FORM_BITS - DECIMALS_BITS;

  private final Coder coder;
  private final NumberModel numbers;
  private final Memory memory;
  private final int[][] oddsOfColumns = new int[Columns.WITH_OWN_ODDS][];

  OddityModel(Coder coder, NumberModel numbers, Memory memory) {
    this.coder = coder;
    this.numbers = numbers;
    this.memory = memory;
  }

  /** The column's latest cell is the regular one for its value, and is corrected. */
  void code(Column column, long digits, int form) throws CorruptException {
    int[] odds = odds(column);
    int regular = column.form;
    int salt = column.salt(Column.FOR_ODDITIES);
    long hash = Memory.hash(salt, column.value);
    boolean remembered = memory.streak(hash) > 0;
    if (remembered) {
      set(column, (int) memory.get(hash) & ((1 << FORM_BITS) - 1), memory.get(hash) >> FORM_BITS);
    }
    int context = (remembered ? 2 : 0) + (column.odd ? 1 : 0);
    column.odd =
        !coder.flag(odds, EXPECTED + context, digits == column.digits && form == column.form);
    if (column.odd) {
      int own = codeForm(column, odds, regular, form);
      long given = digits - column.plan.notation().digits(column.value, own);
      boolean exact = coder.flag(odds, NO_REST, given == 0);
      long rest = exact ? 0 : numbers.signed(odds, REST, salt, REST_DEPTH, 0, given);
      set(column, own, rest);
      memory.put(hash, (rest << FORM_BITS) | own);
    }
  }

  /** Floats are printed with a fixed count of digits, and so with fewer decimals as they grow. */
  private int codeForm(Column column, int[] odds, int regular, int form) throws CorruptException {
    int whole = Numerals.wholeDigits(column.value, column.plan.notation().scale());
    int shape =
        (((form ^ regular) >> DECIMALS_BITS) << LENGTH_BITS) | (whole + Numerals.decimals(form));
    if (!coder.flag(odds, SAME_SHAPE, shape == column.shape)) {
      column.shape = numbers.shared(column.salt(Column.FOR_MORE), 0, shape, SHAPE_BITS);
    }
    int length = column.shape & ((1 << LENGTH_BITS) - 1);
    int flagsAndPadding = (column.shape >> LENGTH_BITS) ^ (regular >> DECIMALS_BITS);
    return (flagsAndPadding << DECIMALS_BITS)
        | Damage.below(Numerals.MAX_DIGITS + 1, length - whole);
  }

  private static void set(Column column, int form, long rest) throws CorruptException {
    Damage.below(Numerals.MAX_DIGITS + 1, Numerals.decimals(form));
    column.form = form;
    column.digits = column.plan.notation().digits(column.value, form) + rest;
  }

  private int[] odds(Column column) {
    int owner = column.number % Columns.WITH_OWN_ODDS;
    if (oddsOfColumns[owner] == null) {
      oddsOfColumns[owner] = new int[ODDS];
    }
    return oddsOfColumns[owner];
  }
}
