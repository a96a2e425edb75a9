package org.dedupfs.core.registry;

import java.io.IOException;
import java.util.Arrays;
import org.agrona.collections.Long2LongHashMap;

/** Steps through the entries of a map in order of key. It starts before the first. */
interface Cursor {
  /** Moves to the next entry, and returns false if there is none. */
  boolean next() throws IOException;

  long key();

  long value();

  /** The entries of a map in memory. */
  static Cursor over(Long2LongHashMap map) {
    long[] keys = new long[map.size()];
    Long2LongHashMap.KeyIterator iterator = map.keySet().iterator();
    Arrays.setAll(keys, i -> iterator.nextValue());
    Arrays.sort(keys);
    return new Cursor() {
      private int index = -1;

      @Override
      public boolean next() {
        return ++index < keys.length;
      }

      @Override
      public long key() {
        return keys[index];
      }

      @Override
      public long value() {
        return map.get(keys[index]);
      }
    };
  }
}
