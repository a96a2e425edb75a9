package org.dedupfs.core.columns;

/** The next cells of one column in a batch. */
final class Sample {
  static final int MAX = Integer.getInteger("sm", 2) * Plan.RUN;

  /** How far before a cell those of other columns are sought. */
  static final int REACH = 64;

  private static final int MIN_FOR_UNIT = 8;

  final long[] digits = new long[MAX];
  final int[] forms = new int[MAX];
  final long[] values = new long[MAX];
  int size;

  private final Batch batch;
  private final int[] cells = new int[MAX];

  Sample(Batch batch) {
    this.batch = batch;
  }

  /** Takes a cell and some after it, and returns how many they are. */
  int take(int first, int most) {
    int count = 0;
    int cell = first;
    do {
      cells[count] = cell;
      digits[count] = batch.digits[cell];
      forms[count++] = batch.forms[cell];
      cell = batch.next[cell];
    } while (cell != 0 && count < most);
    size = count;
    return count;
  }

  boolean isConstant() {
    for (int i = 1; i < size; i++) {
      if (digits[i] != digits[0] || forms[i] != forms[0]) {
        return false;
      }
    }
    return true;
  }

  /** Fills in the values, and returns whether all cells are regular. */
  boolean evaluate(Notation notation) {
    boolean regular = true;
    for (int i = 0; i < size; i++) {
      long value = notation.value(digits[i], forms[i]);
      values[i] = value;
      regular =
          regular
              && notation.form(value) == forms[i]
              && notation.digits(value, forms[i]) == digits[i];
    }
    return regular;
  }

  /** A divisor of all values: the greatest, unless so few would not repay a change. */
  long unit(long old) {
    long unit = 0;
    boolean varies = false;
    for (int i = 0; i < size && unit != 1; i++) {
      if (i == 0 || values[i] != values[i - 1]) {
        varies = i > 0;
        long next = Math.abs(values[i]);
        while (unit != 0 && next % unit != 0) {
          long rest = next % unit;
          next = unit;
          unit = rest;
        }
        unit = unit == 0 ? next : unit;
      }
    }
    return varies && size >= MIN_FOR_UNIT ? unit : unit % old == 0 ? old : 1;
  }

  /** The column of the cell that is some way before the first, or -1. */
  int columnBefore(int distance) {
    return distance > cells[0] ? -1 : batch.columns[cells[0] - distance];
  }

  /**
   * For each cell, about what another column's latest is by then: its value if there is a notation,
   * and otherwise its digits.
   */
  void other(int column, int usualDistance, int count, long[] others, int[] otherForms) {
    char[] columns = batch.columns;
    int found = cells[0] - usualDistance;
    for (int i = 0; i < count; i++) {
      int cell = cells[i];
      if (columns[cell - usualDistance] == column) {
        found = cell - usualDistance;
      } else {
        for (int at = cell - 1; at > Math.max(found, cell - 2 * usualDistance - 8); at--) {
          found = columns[at] == column ? at : found;
        }
      }
      others[i] = batch.digits[found];
      otherForms[i] = batch.forms[found];
    }
  }
}
