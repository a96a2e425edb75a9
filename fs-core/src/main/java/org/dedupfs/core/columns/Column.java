package org.dedupfs.core.columns;

import org.jspecify.annotations.Nullable;

/** The cells that fill like holes, and what is known of them so far. */
final class Column {
  private static final long[] NONE = {};

  final int number;
  final byte kind;
  final int[] odds;

  /** The column for the next hole of the same name in one template. */
  @Nullable Column twin;

  Plan plan = Plan.FIRST;

  /** The batch in which the plan was made, and how many more cells it covers. */
  int batch;

  int left;

  /** The columns that the plan names. */
  Column key = this;

  Column other = this;

  /** The latest cell. A phrase has its index in this column for digits. */
  long digits;

  int form;

  /** The latest value, the one before, four times a moving average, and the other column's then. */
  long value;

  long before;
  long average;
  long otherValue;

  /** How the latest cells were coded, the last in the lowest bits. */
  int ways;

  int differences;
  int oddities;
  int lastShape;

  /** How many values can be recalled, and those if they are numbers. */
  int known;

  long[] values = NONE;

  /** The latest distinct values, the last first. */
  long[] recent = NONE;

  int recentCount;

  Column(int number, byte kind, int[] odds) {
    this.number = number;
    this.kind = kind;
    this.odds = odds;
  }
}
