package org.dedupfs.core.index;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.registry.Registry;

/**
 * Leads from a super-chunk to the containers that hold the chunks of similar ones. A bin is a short
 * list of serials, newest first, kept in a registry as one entry each.
 */
final class Bins {
  private static final int PLACE_BITS = 2;
  private static final int MAX_SERIALS = 1 << PLACE_BITS;

  /** Takes the entries of a bin. */
  interface Sink {
    void put(long key, long value);
  }

  final LongAdder read = new LongAdder();
  final LongAdder written = new LongAdder();
  private final GuardedRegistry registry;

  Bins(GuardedRegistry registry) {
    this.registry = registry;
  }

  /**
   * The bin under which only this very sequence of chunks is filed. For one chunk it is its own.
   */
  static long wholeLabel(long[] prefixes) {
    long hash = prefixes[0];
    for (int i = 1; i < prefixes.length; i++) {
      hash = Hashes.mix(hash * Hashes.GOLDEN + prefixes[i]) >>> 4;
    }
    return hash;
  }

  static long serialOf(long value) {
    return value >>> 1;
  }

  /** The serials in a bin; none if there is no such bin. */
  List<Long> read(long label) {
    List<Long> serials = new ArrayList<>();
    // The lowest bit of a value says whether another follows.
    long value = 1;
    for (int place = 0; place < MAX_SERIALS && (value & 1) != 0; place++) {
      value = registry.get(label << PLACE_BITS | place);
      if (value != Registry.ABSENT) {
        serials.add(serialOf(value));
      }
    }
    read.add(serials.isEmpty() ? 0 : 1);
    return serials;
  }

  /** Files a super-chunk, keeping as much of what its bins held before as fits. */
  void file(
      long[] prefixes,
      BinScheme scheme,
      List<Long> serials,
      Map<Long, List<Long>> before,
      Sink sink) {
    for (long label : scheme.written(prefixes)) {
      Set<Long> merged = new LinkedHashSet<>(serials);
      merged.addAll(before.getOrDefault(label, List.of()));
      write(label, List.copyOf(merged), sink);
    }
    if (prefixes.length > 1) {
      write(wholeLabel(prefixes), serials, sink);
    }
  }

  private void write(long label, List<Long> serials, Sink sink) {
    int count = Math.min(MAX_SERIALS, serials.size());
    for (int place = 0; place < count; place++) {
      sink.put(label << PLACE_BITS | place, serials.get(place) << 1 | (place + 1 < count ? 1 : 0));
    }
    written.increment();
  }
}
