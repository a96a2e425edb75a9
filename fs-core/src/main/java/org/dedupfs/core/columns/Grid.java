package org.dedupfs.core.columns;

import java.util.BitSet;
import java.util.List;
import org.agrona.collections.IntArrayList;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/** Which column each hole of each line belongs to. It follows from the templates alone. */
final class Grid {
  /** The most lines and cells of a chunk together. It bounds the memory. */
  static final int MAX_ITEMS = 1 << 16;

  /** For each template, the column of each hole. */
  final int[][] columnsOf;

  /** The template of each line. */
  final int[] lines;

  /** For each column, the template of each cell. */
  final int[][] templatesOf;

  private final IntArrayList holes = new IntArrayList();
  private final Long2LongHashMap columns = new Long2LongHashMap(-1);

  Grid(Dialect dialect, List<Slice> templates, int[] lines) throws CorruptException {
    this.lines = lines;
    columnsOf = new int[templates.size()][];
    int items = 0;
    for (int line : lines) {
      if (columnsOf[line] == null) {
        columnsOf[line] = assign(dialect, templates.get(line));
      }
      items += 1 + columnsOf[line].length;
      Recurrences.below(MAX_ITEMS + 1, items);
    }
    int[] sizes = new int[holes.size()];
    for (int line : lines) {
      for (int column : columnsOf[line]) {
        sizes[column]++;
      }
    }
    templatesOf = new int[sizes.length][];
    for (int i = lines.length - 1; i >= 0; i--) {
      for (int column : columnsOf[lines[i]]) {
        if (templatesOf[column] == null) {
          templatesOf[column] = new int[sizes[column]];
        }
        templatesOf[column][--sizes[column]] = lines[i];
      }
    }
  }

  int columns() {
    return holes.size();
  }

  boolean hasWords(int column) {
    return holes.getInt(column) == Holes.WORD;
  }

  /**
   * A hole is known by its field, or else by the last word before it; and by the holes between.
   * Where that names two holes of a line, the second is told apart.
   */
  private int[] assign(Dialect dialect, Slice template) throws CorruptException {
    IntArrayList assigned = new IntArrayList();
    BitSet taken = new BitSet();
    long field = 0;
    long key = 0;
    boolean inWord = false;
    for (int i = template.offset(); i < template.end(); i++) {
      byte b = template.array()[i];
      if (Holes.is(b)) {
        int column = column(key = next(key, b), b);
        if (taken.get(column)) {
          column = column(key = next(key, assigned.size()), b);
        }
        taken.set(column);
        assigned.addInt(column);
        Recurrences.below(MAX_ITEMS, assigned.size());
      } else if (dialect.separator() != 0) {
        key = b == dialect.separator() ? next(0, ++field << Byte.SIZE) : key;
      } else if (Dialect.isLetter(b)) {
        key = next(inWord ? key : 0, b);
      }
      inWord = Dialect.isLetter(b);
    }
    return assigned.toIntArray();
  }

  /** Columns are numbered as they appear, and have the kind of their first hole. */
  private int column(long key, byte hole) {
    long own = key << 1 | (hole == Holes.WORD ? 1 : 0);
    if (!columns.containsKey(own)) {
      columns.put(own, holes.size());
      holes.addInt(hole);
    }
    return (int) columns.get(own);
  }

  private static long next(long key, long number) {
    return Hashes.mix(key + number);
  }
}
