package org.dedupfs.core.container;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.LongStream;
import org.agrona.collections.Long2ObjectHashMap;

/**
 * A set of ids, as a bitmap for each serial: about 70 bytes a container, and one bit an object. Not
 * thread-safe.
 */
public final class IdSet {
  private final Long2ObjectHashMap<long[]> bitmaps = new Long2ObjectHashMap<>();
  private long size;

  /** Returns whether the id is new. */
  public boolean add(long id) {
    if (contains(id)) {
      return false;
    }
    int word = ObjectId.slot(id) / Long.SIZE;
    long[] bitmap = bitmaps.get(ObjectId.serial(id));
    if (bitmap == null || bitmap.length <= word) {
      bitmap = bitmap == null ? new long[word + 1] : Arrays.copyOf(bitmap, word + 1);
      bitmaps.put(ObjectId.serial(id), bitmap);
    }
    bitmap[word] |= 1L << id;
    size++;
    return true;
  }

  public void remove(long id) {
    if (contains(id)) {
      bitmaps.get(ObjectId.serial(id))[ObjectId.slot(id) / Long.SIZE] &= ~(1L << id);
      size--;
    }
  }

  public boolean contains(long id) {
    long[] bitmap = bitmaps.get(ObjectId.serial(id));
    int word = ObjectId.slot(id) / Long.SIZE;
    return bitmap != null && word < bitmap.length && (bitmap[word] & (1L << id)) != 0;
  }

  /** Whether it has ever had an id with a serial from {@code first} to {@code last}. */
  public boolean touches(long first, long last) {
    return LongStream.rangeClosed(first, last).anyMatch(bitmaps::containsKey);
  }

  /** The ids in order. */
  public LongStream stream() {
    return bitmaps.keySet().stream()
        .mapToLong(Long::longValue)
        .sorted()
        .flatMap(
            serial ->
                BitSet.valueOf(bitmaps.get(serial)).stream()
                    .mapToLong(slot -> ObjectId.of(serial, slot)));
  }

  public long size() {
    return size;
  }
}
