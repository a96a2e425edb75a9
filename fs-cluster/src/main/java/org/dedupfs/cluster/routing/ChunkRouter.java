package org.dedupfs.cluster.routing;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.dedupfs.core.container.Fingerprint;

/**
 * The chunk-level binding of SEARS: a chunk stays wherever it is, and a new one goes to the group
 * with most room.
 */
final class ChunkRouter implements Router {
  @Override
  public boolean isByChunk() {
    return true;
  }

  @Override
  public Route route(String client, List<Fingerprint> fingerprints, Groups groups)
      throws IOException {
    List<Groups.Probe> probes = new ArrayList<>(groups.probeAll(fingerprints));
    Optional<Route> whole = Route.toHolder(probes);
    if (whole.isPresent()) {
      return whole.get();
    }
    // Of several copies, those in the group that has most make the fewest parts.
    probes.sort(Comparator.comparingInt(probe -> -probe.held().cardinality()));
    List<Integer> chosen = new ArrayList<>();
    for (int i = 0; i < fingerprints.size(); i++) {
      int position = i;
      Optional<Groups.Probe> holder =
          probes.stream().filter(probe -> probe.held().get(position)).findFirst();
      chosen.add((holder.isPresent() ? holder.get() : Groups.roomiest(probes)).group());
    }
    return new Route(Set.copyOf(chosen).size() == 1 ? chosen.subList(0, 1) : chosen, false);
  }
}
