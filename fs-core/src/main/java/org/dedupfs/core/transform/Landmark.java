package org.dedupfs.core.transform;

import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.jspecify.annotations.Nullable;

/**
 * Where an object of an earlier version would start in the file being written. Ids follow the order
 * of the data, so this leads to the bases of chunks nearby, even if they share no feature.
 */
record Landmark(long id, long offset) {
  /** Enough to reach across the super-chunks that other threads have in hand. */
  private static final int MAX_STEPS = 64;

  /** A shorter copy may be a chance match. */
  private static final int MIN_COPY = 512;

  /** What a copy says about its basis, if anything, for the chunk at {@code chunkOffset}. */
  static @Nullable Landmark of(Copies.Copy copy, long chunkOffset, List<BasisSearch.Basis> bases) {
    int source = copy.source();
    for (BasisSearch.Basis basis : bases) {
      if (source < basis.content().length) {
        return copy.length() < MIN_COPY
            ? null
            : new Landmark(basis.id(), chunkOffset + copy.target() - source);
      }
      source -= basis.content().length;
    }
    return null;
  }

  /** The objects that would overlap this range of the file. */
  List<Long> objectsAt(long from, int length, Bases bases) {
    long next = id;
    long start = offset;
    int steps = 0;
    for (; start > from && steps < MAX_STEPS; steps++) {
      ObjectInfo info = next - 1 == ObjectId.NONE ? null : bases.claim(next - 1);
      if (info == null) {
        break;
      }
      next--;
      start -= info.length();
    }
    List<Long> ids = new ArrayList<>();
    for (; start < from + length && steps < MAX_STEPS; steps++) {
      ObjectInfo info = bases.claim(next);
      if (info == null) {
        // The container ends here.
        next = ObjectId.of(ObjectId.serial(next) + 1, 0);
        info = bases.claim(next);
      }
      if (info == null) {
        break;
      }
      start += info.length();
      if (start > from) {
        ids.add(next);
      }
      next++;
    }
    return ids;
  }
}
