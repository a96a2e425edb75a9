package org.dedupfs.core.columns;

import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/** Puts the cells back into their templates. */
final class Printer {
  private final byte[] content;
  private final byte mark;
  private int at;

  Printer(byte[] content, Dialect dialect) {
    this.content = content;
    this.mark = dialect.mark();
  }

  void print(Grid grid, List<Slice> templates, Column[] columns, List<Slice> words)
      throws CorruptException {
    int[] used = new int[columns.length];
    try {
      for (int i = 0; i < grid.lines.length; i++) {
        if (i > 0) {
          content[at++] = '\n';
        }
        Slice template = templates.get(grid.lines[i]);
        int[] ofHoles = grid.columnsOf[grid.lines[i]];
        for (int from = template.offset(), hole = 0; from < template.end(); from++) {
          byte b = template.array()[from];
          if (Holes.is(b)) {
            int column = ofHoles[hole++];
            cell(b, columns[column], used[column]++, words);
          } else {
            content[at++] = b;
          }
        }
      }
    } catch (IndexOutOfBoundsException e) {
      throw new CorruptException("its lines are too long", e);
    }
    if (at < content.length) {
      throw new CorruptException("its lines are too short");
    }
  }

  private void cell(byte hole, Column column, int row, List<Slice> words) {
    long digits = column.digits[row];
    int decimals = Numerals.decimals(column.forms[row]);
    if (hole == Holes.WORD) {
      Slice word = words.get((int) digits);
      word.copyTo(content, at);
      at += word.length();
    } else if (hole == Holes.NUMBER) {
      if (digits < 0) {
        content[at++] = '-';
      }
      int whole = Numerals.wholeDigits(digits, decimals) + Numerals.zeros(column.forms[row]);
      int start = at;
      put(decimals(Math.abs(digits), whole, decimals, mark), start, whole);
    } else {
      int start = at;
      long seconds = decimals(digits, 8, decimals, (byte) (hole == Holes.TIME ? '.' : ','));
      put(seconds / 3600, start, 2);
      content[start + 2] = ':';
      put(seconds / 60 % 60, start + 3, 2);
      content[start + 5] = ':';
      put(seconds % 60, start + 6, 2);
    }
  }

  /**
   * Leaves room for the whole part, writes any decimals behind that, and returns the whole part.
   */
  private long decimals(long digits, int room, int decimals, byte before) {
    at += room;
    if (decimals == 0) {
      return digits;
    }
    content[at] = before;
    at += 1 + decimals;
    return put(digits, at - decimals, decimals);
  }

  /** Writes the last digits of a number, and returns those before them. */
  private long put(long number, int start, int count) {
    for (int i = start + count - 1; i >= start; i--) {
      long rest = number / 10;
      content[i] = (byte) ('0' + number - 10 * rest);
      number = rest;
    }
    return number;
  }
}
