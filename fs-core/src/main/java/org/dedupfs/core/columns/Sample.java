package org.dedupfs.core.columns;

/** The next cells of one column in a batch. */
final class Sample {
  static final int MAX = 2 * Plan.RUN;

  private static final int MIN_FOR_UNIT = 8;

  final long[] digits = new long[MAX];
  final int[] forms = new int[MAX];
  final long[] values = new long[MAX];
  int size;

  /** For each cell, the latest of another column by then, and a tally of those. */
  final long[] others = new long[MAX];

  final Tally keys = new Tally();

  private final Batch batch;
  private final int[] otherForms = new int[MAX];
  private final int[] cells = new int[MAX];

  Sample(Batch batch) {
    this.batch = batch;
  }

  /** Takes a cell and some after it. */
  void take(int first, int most) {
    int count = 0;
    int cell = first;
    do {
      cells[count] = cell;
      digits[count] = batch.digits[cell];
      forms[count++] = batch.forms[cell];
      cell = batch.next[cell];
    } while (cell != 0 && count < most);
    size = count;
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

  /** The average length of a step between values, in sixteenths of a bit. */
  int movement() {
    int bits = 0;
    for (int i = 1; i < size; i++) {
      bits += Numerals.bitsOf(Math.abs(values[i] - values[i - 1]));
    }
    return 16 * bits / size;
  }

  /** A divisor of all values: the greatest, unless so few would not repay a change. */
  long unit(long old) {
    long unit = 0;
    boolean varies = false;
    for (int i = 0; i < size && unit != 1; i++) {
      if (i == 0 || values[i] != values[i - 1]) {
        varies = i > 0;
        unit = gcd(Math.abs(values[i]), unit);
      }
    }
    return varies && size >= MIN_FOR_UNIT ? unit : unit % old == 0 ? old : 1;
  }

  private static long gcd(long a, long b) {
    return b == 0 ? a : gcd(b, a % b);
  }

  /** The column of the cell that is some way before the first, or -1. */
  int columnBefore(int distance) {
    return distance > cells[0] ? -1 : batch.columns[cells[0] - distance];
  }

  /** Takes the digits of the column that is some way before the first cell. It may miss some. */
  void takeOthers(int usualDistance, int count) {
    int column = columnBefore(usualDistance);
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

  /** Returns how many of the others are distinct. */
  int countKeys(int count) {
    keys.count(others, count);
    return keys.distinct;
  }

  /** Turns the digits of the others into values. */
  void evaluateOthers(Notation notation, int count) {
    for (int i = 0; i < count; i++) {
      others[i] = notation.value(others[i], otherForms[i]);
    }
  }
}
