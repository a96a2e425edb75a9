package org.dedupfs.core.columns;

import java.util.Arrays;
import org.dedupfs.core.codec.Hashes;

/** The cells of one column, as {@link Numerals}. A word has its number for digits. */
final class Column {
  final long[] digits;
  final int[] forms;

  Column(int size) {
    digits = new long[size];
    forms = new int[size];
  }

  int size() {
    return digits.length;
  }

  void set(int index, long cellDigits, int form) {
    digits[index] = cellDigits;
    forms[index] = form;
  }

  boolean isSame(int index, Column other, int otherIndex) {
    return digits[index] == other.digits[otherIndex] && forms[index] == other.forms[otherIndex];
  }

  void copyFrom(Column other) {
    System.arraycopy(other.digits, 0, digits, 0, digits.length);
    System.arraycopy(other.forms, 0, forms, 0, forms.length);
  }

  /** The cells at some indexes. */
  Column select(int[] indexes) {
    Column selected = new Column(indexes.length);
    for (int i = 0; i < indexes.length; i++) {
      selected.set(i, digits[indexes[i]], forms[indexes[i]]);
    }
    return selected;
  }

  /** Returns the distinct cells in the order of their appearance, and says which each cell is. */
  Column distinct(int[] which) {
    int[] firsts = new int[size()];
    int count = 0;
    int bits = NumberModel.bitsOf(size()) + 1;
    int[] slots = new int[1 << bits];
    for (int i = 0; i < size(); i++) {
      int slot = (int) (Hashes.mix(digits[i] + ((long) forms[i] << 54)) >>> (Long.SIZE - bits));
      while (slots[slot] != 0 && !isSame(i, this, firsts[slots[slot] - 1])) {
        slot = (slot + 1) & (slots.length - 1);
      }
      if (slots[slot] == 0) {
        firsts[count++] = i;
        slots[slot] = count;
      }
      which[i] = slots[slot] - 1;
    }
    return select(Arrays.copyOf(firsts, count));
  }
}
