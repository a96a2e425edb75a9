package org.dedupfs.cluster.routing;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.container.Fingerprint;

/**
 * Algorithm 1 of Σ-Dedupe. Each of a super-chunk's smallest fingerprints names a candidate, and the
 * one that has most of them, for its usage, gets it.
 */
public final class HandprintRouter implements Router {
  public static final int HANDPRINT_SIZE = 8;

  public static List<Fingerprint> handprint(List<Fingerprint> fingerprints) {
    return fingerprints.stream()
        .distinct()
        .sorted(Comparator.comparingLong(Fingerprint::prefix))
        .limit(HANDPRINT_SIZE)
        .toList();
  }

  /**
   * The group that a fingerprint names. Unlike a remainder, Lamping and Veach's jump hash keeps
   * naming the same one when a group is added, but for the new group's share.
   */
  public static int candidate(Fingerprint fingerprint, int groups) {
    long group = 0;
    long next = 0;
    for (long random = fingerprint.word1(); next < groups; ) {
      group = next;
      random = Hashes.mix(random + Hashes.GOLDEN);
      next = (long) ((group + 1) * ((double) (1L << 31) / ((random >>> 33) + 1)));
    }
    return (int) group;
  }

  @Override
  public Route route(String client, List<Fingerprint> fingerprints, Groups groups)
      throws IOException {
    List<Fingerprint> handprint = handprint(fingerprints);
    Set<Integer> candidates = new TreeSet<>();
    handprint.forEach(fingerprint -> candidates.add(candidate(fingerprint, groups.count())));
    List<Groups.Probe> probes = groups.probe(candidates, handprint);
    Optional<Route> route = Route.toHolder(probes).or(() -> mostAlike(probes).map(Route::to));
    return route.isPresent() ? route.get() : Route.to(Groups.roomiest(groups.probeAll(List.of())));
  }

  /**
   * By resemblance over usage, and among equals the least used. Dividing usage by its average would
   * change nothing.
   */
  public static Optional<Groups.Probe> mostAlike(List<Groups.Probe> probes) {
    return probes.stream()
        .filter(Groups.Probe::hasRoom)
        .max(
            Comparator.comparingDouble(
                    (Groups.Probe probe) ->
                        probe.held().cardinality() / (probe.storedBytes() + 1.0))
                .thenComparingLong(probe -> -probe.storedBytes()));
  }
}
