package org.dedupfs.core.columns;

/**
 * How the values of a column are foreseen. Another column is named by how much lower its number is.
 *
 * @param recall whether and how a value that has been seen is named
 * @param key the column whose latest cell leads to a guess
 * @param secondKey if it is another, the two together lead to a guess that is tried first
 * @param predictor what a number that is not recalled is expected to be
 * @param operand the centre, or the column that the predictor looks at
 * @param depth how many bits of a difference are learned, after its first
 */
record Method(int recall, int key, int secondKey, int predictor, long operand, int depth) {
  /** Numbers are only predicted. For phrases it is the same as the next. */
  static final int NEVER = 0;

  static final int BY_INDEX = 1;

  /** By rank if it is recent, and otherwise by index. */
  static final int BY_RECENCY = 2;

  static final int PREVIOUS = 0;
  static final int TREND = 1;
  static final int AVERAGE = 2;
  static final int CENTRE = 3;

  /** The latest cell of another column. */
  static final int OTHER = 4;

  /** The previous value, moved as far as another column has moved since. */
  static final int PARALLEL = 5;

  /** The value when another column was last as it is now. */
  static final int KEYED = 6;

  static final Method FIRST = new Method(NEVER, 0, 0, PREVIOUS, 0, 1);

  boolean isSame(Method other) {
    return recall == other.recall
        && key == other.key
        && secondKey == other.secondKey
        && predictor == other.predictor
        && operand == other.operand
        && depth == other.depth;
  }
}
