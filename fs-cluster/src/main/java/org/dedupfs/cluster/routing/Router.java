package org.dedupfs.cluster.routing;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.container.Fingerprint;

/** A policy for choosing the groups of a super-chunk. Thread-safe. */
public interface Router {
  /**
   * Where a super-chunk goes.
   *
   * @param groups one for all of it, or one for each chunk
   * @param whole whether that one group has it already
   */
  record Route(List<Integer> groups, boolean whole) {
    static Route to(Groups.Probe probe) {
      return new Route(List.of(probe.group()), probe.whole());
    }

    /** To a group that has the super-chunk, whatever the policy: there it takes no room. */
    static Optional<Route> toHolder(List<Groups.Probe> probes) {
      return probes.stream().filter(Groups.Probe::whole).findFirst().map(Route::to);
    }
  }

  /**
   * Whether it needs every fingerprint, and not just the {@linkplain HandprintRouter#handprint
   * handprint}.
   */
  default boolean isByChunk() {
    return false;
  }

  Route route(String client, List<Fingerprint> fingerprints, Groups groups) throws IOException;
}
