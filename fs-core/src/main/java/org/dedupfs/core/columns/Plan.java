package org.dedupfs.core.columns;

/**
 * How a run of a column's cells is coded.
 *
 * @param constant all cells are the same as the first
 * @param irregular some cells do not follow from their values and the notation
 * @param unit divides all values
 */
record Plan(boolean constant, Method method, Notation notation, boolean irregular, long unit) {
  /** The most cells that a plan covers. */
  static final int RUN = 512;

  static final Plan FIRST = new Plan(false, Method.FIRST, Notation.INTEGERS, false, 1);
}
