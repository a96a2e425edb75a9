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
  static final int WITH_OWN_ODDS = 512;

  private final Long2ObjectHashMap<Namesakes> names = new Long2ObjectHashMap<>();
  private final @Nullable Column[] newest = new Column[Holes.ADDRESS + 1];
  private Column[] all = new Column[16];
  private int count;

  /** The columns of one name, and the last of them that a template has taken. */
  private static final class Namesakes {
    final Column first;
    Column taken;
    int template;

    Namesakes(Column first) {
      this.first = first;
      this.taken = first;
    }

    Column take(Column column, int taker) {
      taken = column;
      template = taker;
      return column;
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

  /** The column of the next hole of a template, given the hash of the word that names it. */
  Column assign(int template, Column parent, byte kind, int word) {
    long name = ((long) word << 32) | (parent.number << 3) | kind;
    Namesakes namesakes = names.get(name);
    if (namesakes != null && namesakes.template != template) {
      return namesakes.take(namesakes.first, template);
    } else if (namesakes != null && namesakes.taken.twin != namesakes.taken) {
      return namesakes.take(namesakes.taken.twin, template);
    }
    Column shared = newest[kind];
    if (count >= FULL && shared != null) {
      return shared;
    }
    Column added = add(kind);
    if (namesakes == null) {
      namesakes = new Namesakes(added);
      names.put(name, namesakes);
    }
    namesakes.taken.twin = added;
    return namesakes.take(added, template);
  }

  private Column add(byte kind) {
    if (count == all.length) {
      all = Arrays.copyOf(all, 2 * count);
    }
    int[] odds = count < WITH_OWN_ODDS ? new int[ValueModel.ODDS] : all[count - WITH_OWN_ODDS].odds;
    Column column = new Column(count, kind, odds);
    all[count++] = column;
    newest[kind] = column;
    return column;
  }
}
