package org.dedupfs.core.columns;

import java.util.Arrays;

/**
 * The templates and words of a sheet, as ranges of its text. A phrase is known by its place in one
 * array, which has 16 bytes for each and 8 for each hole.
 */
final class Phrases {
  /** The most phrases and holes of a sheet together. */
  static final int MAX_ITEMS = 48 << 10;

  /** The most bytes in the text of a sheet. */
  static final int MAX_TEXT = 640 << 10;

  private static final int START = 0;
  private static final int END = 1;
  private static final int HOLES = 2;

  /** The number of its column, and its index there. */
  private static final int PLACE = 3;

  private static final int HEAD = 4;

  private final Columns columns;
  private final int[][] ofColumn = new int[Columns.MAX][];
  private final int[] counts = new int[Columns.MAX];
  private int[] table = new int[1 << 10];
  private int size;
  private int items;

  Phrases(Columns columns) {
    this.columns = columns;
  }

  /** Adds a phrase to a column. Returns -1 if the sheet has no room for it. */
  int add(Column column, byte[] text, int start, int end) {
    int phrase = size;
    if (!grow(HEAD)) {
      return -1;
    }
    table[phrase + START] = start;
    table[phrase + END] = end;
    table[phrase + PLACE] = (column.number << 16) | list(column.number, phrase);
    return column.kind == Holes.WORD || addHoles(phrase, column, text) ? phrase : -1;
  }

  int items() {
    return items;
  }

  int count(int column) {
    return counts[column];
  }

  int get(int column, int index) {
    return ofColumn[column][index];
  }

  int start(int phrase) {
    return table[phrase + START];
  }

  int end(int phrase) {
    return table[phrase + END];
  }

  int column(int phrase) {
    return table[phrase + PLACE] >>> 16;
  }

  int index(int phrase) {
    return table[phrase + PLACE] & 0xffff;
  }

  int holes(int phrase) {
    return table[phrase + HOLES];
  }

  /** Where a hole is in the text. */
  int holeAt(int phrase, int hole) {
    return table[phrase + HEAD + 2 * hole];
  }

  Column holeColumn(int phrase, int hole) {
    return columns.get(table[phrase + HEAD + 2 * hole + 1]);
  }

  /** A number is named by the last word before it, and a field by a word that is its label. */
  private boolean addHoles(int phrase, Column parent, byte[] text) {
    int word = 0;
    int label = 0;
    boolean inWord = false;
    for (int at = start(phrase), end = end(phrase); at < end; at++) {
      byte b = text[at];
      boolean continues = inWord;
      inWord = Ascii.isLetterOrDigit(b) || b == '_';
      if (inWord) {
        word = (continues ? 31 * word : 0) + (b & 0xff);
        label = word;
      } else if (b == ' ' && continues) {
        label = 0;
      } else if (Holes.isReserved(b)) {
        if (!grow(2)) {
          return false;
        }
        int name = b == Holes.NUMBER ? word : b == Holes.FIELD ? label : 0;
        table[size - 2] = at;
        table[size - 1] = columns.assign(phrase, parent, b, name).number;
        table[phrase + HOLES]++;
        label = b == Holes.FIELD ? label : 0;
      }
    }
    return true;
  }

  private int list(int column, int phrase) {
    int index = counts[column]++;
    if (index == 0) {
      ofColumn[column] = new int[2];
    } else if (index == ofColumn[column].length) {
      ofColumn[column] = Arrays.copyOf(ofColumn[column], 2 * index);
    }
    ofColumn[column][index] = phrase;
    return index;
  }

  private boolean grow(int ints) {
    if (items == MAX_ITEMS) {
      return false;
    }
    items++;
    size += ints;
    if (size > table.length) {
      table = Arrays.copyOf(table, Math.min(2 * table.length, HEAD * MAX_ITEMS));
    }
    return true;
  }
}
