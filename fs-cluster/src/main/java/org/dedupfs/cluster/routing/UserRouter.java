package org.dedupfs.cluster.routing;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.dedupfs.core.container.Fingerprint;

/**
 * The user-level binding of SEARS: all of a client's data goes to one group, until that is full.
 */
public record UserRouter(Bindings bindings) implements Router {
  /** Which groups each client has been bound to, the present one last. */
  public interface Bindings {
    List<Integer> of(String client) throws IOException;

    /** How many clients each group is the present one of. */
    Map<Integer, Long> counts() throws IOException;

    /** Does nothing unless the client's groups are still {@code old}. */
    void replace(String client, List<Integer> old, List<Integer> next) throws IOException;
  }

  @Override
  public Route route(String client, List<Fingerprint> fingerprints, Groups groups)
      throws IOException {
    while (true) {
      List<Integer> bound = bindings.of(client);
      List<Groups.Probe> probes = groups.probe(bound, List.of());
      Optional<Route> route =
          Route.toHolder(probes)
              .or(
                  () ->
                      probes.stream()
                          .filter(
                              probe ->
                                  probe.group() == bound.get(bound.size() - 1) && probe.hasRoom())
                          .findAny()
                          .map(Route::to));
      if (route.isPresent()) {
        return route.get();
      }
      Integer next = choose(groups);
      List<Integer> extended = new ArrayList<>(bound);
      extended.remove(next);
      extended.add(next);
      bindings.replace(client, bound, extended);
    }
  }

  /** By room alone, clients that start together would all get the same group. */
  private int choose(Groups groups) throws IOException {
    Map<Integer, Long> counts = bindings.counts();
    List<Groups.Probe> open =
        groups.probeAll(List.of()).stream().filter(Groups.Probe::hasRoom).toList();
    long fewest =
        open.stream().mapToLong(probe -> counts.getOrDefault(probe.group(), 0L)).min().orElse(0);
    return Groups.roomiest(
            open.stream()
                .filter(probe -> counts.getOrDefault(probe.group(), 0L) == fewest)
                .toList())
        .group();
  }
}
