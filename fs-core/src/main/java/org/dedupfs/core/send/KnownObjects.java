package org.dedupfs.core.send;

import java.io.IOException;
import java.util.Arrays;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.disk.SpillingMap;
import org.jspecify.annotations.Nullable;

/**
 * Where in its files the receiver has objects of the sending store, and which of them have a
 * feature. It is only a guide, and forgets rather than outgrow its memory.
 */
final class KnownObjects {
  private static final int BLOCK_BITS = 8;
  private static final int SLOT_BYTES = 2 * Long.BYTES;
  private static final int IN_BASE = 1;
  private static final int WHOLE = 2;
  private static final int FLAG_BITS = 2;

  /**
   * A file that has some of an object.
   *
   * @param start where the object would start in it
   */
  record Place(boolean inBase, long inode, long start, boolean whole) {}

  /** By id, in blocks that are as long as they need to be. */
  private final SpillingMap places;

  private final int[] features;
  private final long[] featured;
  private long blocksLeft;

  KnownObjects(Scratch scratch, int memory) {
    places = scratch.newMap();
    blocksLeft = memory / 16;
    features = new int[Math.min(1 << 20, memory / 32)];
    featured = new long[features.length];
  }

  /** The first place counts, unless it has only a part and this one has all. */
  void add(long id, Place place, int[] itsFeatures) throws IOException {
    Place known = find(id);
    byte[] block = places.get(id >>> BLOCK_BITS);
    if ((known != null && (known.whole || !place.whole)) || (block == null && blocksLeft-- <= 0)) {
      return;
    }
    int at = slot(id);
    block = block == null ? new byte[0] : block;
    block =
        at < block.length
            ? block
            : Arrays.copyOf(block, Integer.highestOneBit(at | SLOT_BYTES) << 1);
    LittleEndian.putLong(
        block,
        at,
        place.inode << FLAG_BITS | (place.inBase ? IN_BASE : 0) | (place.whole ? WHOLE : 0));
    LittleEndian.putLong(block, at + Long.BYTES, place.start);
    places.put(id >>> BLOCK_BITS, block);
    for (int feature : place.whole ? itsFeatures : new int[0]) {
      int index = Math.floorMod(feature, features.length);
      // Ids rise with time, and the latest version is the likeliest to be near.
      if (features[index] != feature || featured[index] < id) {
        features[index] = feature;
        featured[index] = id;
      }
    }
  }

  @Nullable Place find(long id) throws IOException {
    byte[] block = places.get(id >>> BLOCK_BITS);
    int at = slot(id);
    long word = block == null || at >= block.length ? 0 : LittleEndian.getLong(block, at);
    return block == null || word == 0
        ? null
        : new Place(
            (word & IN_BASE) != 0,
            word >>> FLAG_BITS,
            LittleEndian.getLong(block, at + Long.BYTES),
            (word & WHOLE) != 0);
  }

  /** An object that has a feature, or {@link ObjectId#NONE}. */
  long similar(int feature) {
    int index = Math.floorMod(feature, features.length);
    return features[index] == feature ? featured[index] : ObjectId.NONE;
  }

  private static int slot(long id) {
    return (int) (id & ((1 << BLOCK_BITS) - 1)) * SLOT_BYTES;
  }
}
