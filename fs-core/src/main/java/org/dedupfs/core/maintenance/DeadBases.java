package org.dedupfs.core.maintenance;

import java.io.IOException;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.transform.TransformKind;

/**
 * Picks the objects that no file uses any more, that deltas still rest on, and that cost more than
 * they save. Recoding those deltas makes one of them the basis of the others.
 */
final class DeadBases {
  /** With more dependents, a basis is likely nearer to each of them than they are to each other. */
  private static final int MAX_DEPENDENTS = 4;

  /**
   * Deltas smaller than this share of their basis show that it is all but the live content anyway.
   */
  private static final int TRIVIAL_SHARE = 32;

  private static final int COUNT_BITS = 8;

  final IdSet dropped = new IdSet();
  long droppedBytes;

  DeadBases(Spans data, Marks marks, int limit) throws IOException {
    // For each dead basis, the bytes of its dependents, and below them their count.
    Long2LongHashMap dependents = new Long2LongHashMap(0);
    data.forEach(
        "weighing bases",
        (span, contents) -> {
          for (Entry entry : contents.entries()) {
            boolean delta = entry.info().coding().transform() == TransformKind.DELTA.code();
            for (long basis :
                delta && marks.isLive(entry.id()) ? entry.info().coding().bases() : new long[0]) {
              long known = dependents.get(basis);
              if (!marks.referenced.contains(basis)
                  && (known != 0 || dependents.size() < limit)
                  && count(known) <= MAX_DEPENDENTS) {
                // A dead dependent hides a longer chain, so the basis is not all but live.
                long weight =
                    marks.referenced.contains(entry.id()) ? entry.size() : ObjectInfo.MAX_LENGTH;
                dependents.put(basis, known + (weight << COUNT_BITS) + 1);
              }
            }
          }
        });
    for (long id : dependents.keySet().stream().sorted().toList()) {
      Entry basis = data.rewriter().containers().entry(id);
      long known = dependents.get(id);
      if (basis != null
          && !basis.info().has(ObjectInfo.BASIS)
          && count(known) <= MAX_DEPENDENTS
          && known >>> COUNT_BITS >= basis.size() / TRIVIAL_SHARE) {
        dropped.add(id);
        droppedBytes += basis.size();
      }
    }
  }

  private static long count(long known) {
    return known & ((1 << COUNT_BITS) - 1);
  }
}
