package org.dedupfs.core.columns;

/** The cells that fill like holes, and what the models know of them so far. */
final class Column {
  /** The uses for which a column has entries in shared tables. */
  static final int FOR_RECALL = 0;

  static final int FOR_DIFFERENCES = 1;
  static final int FOR_ODDITIES = 2;

  /** Pairs of keys in the memory, and shapes among the odds. */
  static final int FOR_MORE = 3;

  private static final long[] NONE = {};

  final int number;
  final byte kind;
  final int[] odds;
  final RecentValues recent = new RecentValues();

  /** The column for the next hole of the same name in one template, or else this one. */
  Column twin = this;

  Plan plan = Plan.FIRST;

  /** The batch in which the plan was made. */
  int batch;

  /** How many more cells the plan covers. */
  int left;

  /** The columns that the plan names. */
  Column key = this;

  Column secondKey = this;
  Column other = this;

  /** The latest cell. A phrase has its index in this column for digits. */
  long digits;

  int form;

  /** The last two values that were coded. */
  long value;

  long before;

  /** Four times a moving average of the values. */
  long average;

  /** What the other column was when a prediction last looked. */
  long otherValue;

  /** How the last value was recalled. */
  int way;

  /** Two bits for each difference, the last lowest: 0 for zero, 1 if positive, 3 if negative. */
  int signs;

  /**
   * Whether the last cell under an irregular plan was unexpected, and the last such one's shape.
   */
  boolean odd;

  int shape;

  /** How many values can be recalled by index, and those if they are numbers. */
  int known;

  long[] values = NONE;

  Column(int number, byte kind, int[] odds) {
    this.number = number;
    this.kind = kind;
    this.odds = odds;
  }

  int salt(int use) {
    return 4 * number + use;
  }
}
