package org.dedupfs.core.registry;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongPredicate;

/** The union of several cursors. For each key it gives the newest value that is still wanted. */
final class MergedCursor implements Cursor {
  private final List<Cursor> newestFirst = new ArrayList<>();
  private final LongPredicate wanted;
  private long key;
  private long value;

  MergedCursor(List<Cursor> newestFirst, LongPredicate wanted) throws IOException {
    this.wanted = wanted;
    for (Cursor cursor : newestFirst) {
      if (cursor.next()) {
        this.newestFirst.add(cursor);
      }
    }
  }

  @Override
  public boolean next() throws IOException {
    boolean found = false;
    while (!found && !newestFirst.isEmpty()) {
      key = Long.MAX_VALUE;
      for (Cursor cursor : newestFirst) {
        key = Math.min(key, cursor.key());
      }
      for (Iterator<Cursor> cursors = newestFirst.iterator(); cursors.hasNext(); ) {
        Cursor cursor = cursors.next();
        if (cursor.key() == key) {
          if (!found && wanted.test(cursor.value())) {
            found = true;
            value = cursor.value();
          }
          if (!cursor.next()) {
            cursors.remove();
          }
        }
      }
    }
    return found;
  }

  @Override
  public long key() {
    return key;
  }

  @Override
  public long value() {
    return value;
  }
}
