package org.dedupfs.core.index;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;

/** The search for one super-chunk, kept so that it can be filed once all its chunks are stored. */
public final class Lookup {
  final long[] prefixes;
  final BinScheme scheme;
  final Map<Long, List<Long>> binsRead = new HashMap<>();
  private final long[] ids;

  /** Whether it is known to be filed already. */
  boolean filed;

  Lookup(List<Fingerprint> fingerprints, BinScheme scheme) {
    this.scheme = scheme;
    this.ids = new long[fingerprints.size()];
    this.prefixes = new long[ids.length];
    for (int i = 0; i < prefixes.length; i++) {
      prefixes[i] = fingerprints.get(i).prefix();
    }
  }

  /**
   * The object of each chunk, or {@link ObjectId#NONE}. The caller fills in those that it stores.
   */
  public long[] ids() {
    return ids;
  }

  /** The containers of its chunks; those that hold the most come first. */
  List<Long> serials() {
    Map<Long, Integer> counts = new HashMap<>();
    for (long id : ids) {
      counts.merge(ObjectId.serial(id), 1, Integer::sum);
    }
    List<Long> serials = new ArrayList<>(counts.keySet());
    serials.sort((a, b) -> counts.getOrDefault(b, 0) - counts.getOrDefault(a, 0));
    return serials;
  }
}
