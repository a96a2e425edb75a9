package org.dedupfs.core.columns;

import java.util.Arrays;
import org.agrona.collections.Long2ObjectHashMap;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/** Gives each hole its column. That follows from the templates alone, so it is not stored. */
final class Columns {
  /** With this many, further holes join the newest column of their kind, if there is one. */
  private static final int FULL = 2040;

  static final int MAX = FULL + Holes.ADDRESS;

  /** Columns whose numbers differ by this share their odds. */
  private static final int WITH_OWN_ODDS = 680;

  private final Long2ObjectHashMap<Namesakes> names = new Long2ObjectHashMap<>();
  private final @Nullable Column[] newest = new Column[Holes.ADDRESS + 1];
  private Column[] all = new Column[16];
  private int count;

  /** The columns of one name, and the last of them that a template has taken. */
  private static final class Namesakes {
    final Column first;
    Column taken;
    int template;

    Namesakes(Column first, int template) {
      this.first = first;
      this.taken = first;
      this.template = template;
    }
  }

  Columns() {
    add(Holes.LINE);
  }

  Column lines() {
    return all[0];
  }

  Column get(int number) {
    return all[number];
  }

  /** The column that a plan names. */
  Column relative(Column column, long lower) throws CorruptException {
    return all[Damage.below(count, column.number - lower)];
  }

  /** The column of the next hole of a template, given the hash of the last word before it. */
  Column assign(int template, Column parent, byte kind, int word) {
    boolean byWord = kind == Holes.FIELD || kind == Holes.NUMBER;
    long name = ((byWord ? (long) word : 0) << 32) | (parent.number << 3) | kind;
    Namesakes namesakes = names.get(name);
    Column next =
        namesakes == null
            ? null
            : namesakes.template == template ? namesakes.taken.twin : namesakes.first;
    if (next == null) {
      Column shared = newest[kind];
      if (count >= FULL && shared != null) {
        return shared;
      }
      next = add(kind);
      if (namesakes != null) {
        namesakes.taken.twin = next;
      }
    }
    if (namesakes == null) {
      names.put(name, new Namesakes(next, template));
    } else {
      namesakes.taken = next;
      namesakes.template = template;
    }
    return next;
  }

  private Column add(byte kind) {
    if (count == all.length) {
      all = Arrays.copyOf(all, 2 * count);
    }
    int[] odds = count < WITH_OWN_ODDS ? new int[CellModel.ODDS] : all[count - WITH_OWN_ODDS].odds;
    Column column = new Column(count, kind, odds);
    all[count++] = column;
    newest[kind] = column;
    return column;
  }
}
