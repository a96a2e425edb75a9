package org.dedupfs.core.columns;

import java.util.Arrays;

/** Cells in the order of the text, which an encoder looks at before it codes them. */
final class Batch {
  /** The most cells, which take 14 bytes each. */
  private static final int CAPACITY = 40 << 10;

  /** For each cell: its column, its digits or the index of its phrase, and its form. */
  char[] columns = new char[CAPACITY / 16];

  long[] digits = new long[columns.length];
  char[] forms = new char[columns.length];

  /** For each cell, the next in its column, or 0. */
  char[] next = new char[columns.length];

  int size;
  int lines;

  private final char[] following = new char[Columns.MAX];

  /** Whether another line might not fit. */
  boolean isFull() {
    return size >= CAPACITY - Splitter.MAX_CELLS;
  }

  void clear() {
    size = 0;
    lines = 0;
  }

  void add(Column column, long cellDigits, int form) {
    if (size == columns.length) {
      grow();
    }
    columns[size] = (char) column.number;
    digits[size] = cellDigits;
    forms[size++] = (char) form;
  }

  /** Fills in {@link #next}. */
  void link() {
    Arrays.fill(following, (char) 0);
    for (int cell = size - 1; cell >= 0; cell--) {
      next[cell] = following[columns[cell]];
      following[columns[cell]] = (char) cell;
    }
  }

  private void grow() {
    columns = Arrays.copyOf(columns, 4 * size);
    digits = Arrays.copyOf(digits, 4 * size);
    forms = Arrays.copyOf(forms, 4 * size);
    next = new char[4 * size];
  }
}
