package org.dedupfs.core.columns;

import java.util.Arrays;

/** Lists the numbers that columns can recall, and finds them again for an encoder. */
final class KnownNumbers {
  /** For all columns together. */
  private static final int MAX = 1 << 15;

  private static final int SLOT_BITS = 16;
  private static final int PROBES = 8;

  /** Each is 1 more than an index in some column, or 0. A number that finds no slot stays new. */
  private final char[] slots;

  private int count;

  KnownNumbers(boolean searchable) {
    slots = new char[searchable ? (1 << SLOT_BITS) + PROBES : 0];
  }

  /** The index of a value, or else the count of those that the column knows. */
  int indexOf(Column column, long value) {
    int first = firstSlot(column, value);
    for (int slot = first; slot < first + PROBES && slots[slot] != 0; slot++) {
      int index = slots[slot] - 1;
      if (index < column.known && column.values[index] == value) {
        return index;
      }
    }
    return column.known;
  }

  /** Adds a value if there is room, and returns it. */
  long add(Column column, long value) {
    if (count == MAX) {
      return value;
    }
    count++;
    if (column.known == column.values.length) {
      column.values = Arrays.copyOf(column.values, Math.max(4, 2 * column.known));
    }
    column.values[column.known++] = value;
    int first = firstSlot(column, value);
    for (int slot = first; slot < Math.min(slots.length, first + PROBES); slot++) {
      if (slots[slot] == 0) {
        slots[slot] = (char) column.known;
        break;
      }
    }
    return value;
  }

  private static int firstSlot(Column column, long value) {
    return (int) (Memory.hash(column.number, value) >>> (Long.SIZE - SLOT_BITS));
  }
}
