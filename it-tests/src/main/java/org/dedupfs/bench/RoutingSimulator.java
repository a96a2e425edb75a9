package org.dedupfs.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.dedupfs.cluster.routing.Groups;
import org.dedupfs.cluster.routing.HandprintRouter;
import org.dedupfs.cluster.routing.Router;
import org.dedupfs.core.container.Fingerprint;

/**
 * Drives the real router with the fingerprints of real data, beside the baselines of the Σ-Dedupe
 * paper. A group is a set of fingerprints. Arguments: the directory of a {@link Trace}, and the
 * chunk size.
 */
public final class RoutingSimulator implements Groups {
  private static final long ROOM = 1L << 50;

  /** Sends all to the group that its least fingerprint names. By file, that is Extreme Binning. */
  private static final Router STATELESS =
      (client, fingerprints, groups) ->
          new Router.Route(
              List.of(
                  HandprintRouter.candidate(
                      HandprintRouter.handprint(fingerprints).get(0), groups.count())),
              false);

  /**
   * Asks every group about every fingerprint, and then chooses as the real router does. A group
   * with less in common than one fingerprint of a handprint stands for has nothing: stray chunks
   * would otherwise draw data to a few groups, and make this baseline worse than the stateless one.
   */
  private static final Router STATEFUL =
      (client, fingerprints, groups) -> {
        List<Probe> probes = groups.probeAll(fingerprints);
        for (Probe probe : probes) {
          if (probe.held().cardinality() * HandprintRouter.HANDPRINT_SIZE < fingerprints.size()) {
            probe.held().clear();
          }
        }
        Probe chosen =
            probes.stream()
                .filter(Probe::whole)
                .findFirst()
                .or(() -> HandprintRouter.mostAlike(probes))
                .orElseThrow();
        return new Router.Route(List.of(chosen.group()), chosen.whole());
      };

  private static final class Node {
    final Set<Fingerprint> chunks = new HashSet<>();
    final Set<List<Fingerprint>> superChunks = new HashSet<>();
    long bytes;
  }

  private final List<Node> nodes;
  private List<Fingerprint> routed = List.of();

  /** As the paper counts them: one for each fingerprint that a group is asked about. */
  private long lookups;

  private long requests;

  private RoutingSimulator(int groups, Router router, List<List<Trace.Chunk>> units)
      throws IOException {
    nodes = Stream.generate(Node::new).limit(groups).toList();
    for (List<Trace.Chunk> unit : units) {
      routed = unit.stream().map(Trace.Chunk::fingerprint).toList();
      Router.Route route = router.route("client", routed, this);
      Node node = nodes.get(route.groups().get(0));
      requests++;
      lookups += unit.size();
      node.superChunks.add(routed);
      unit.forEach(
          chunk -> node.bytes += node.chunks.add(chunk.fingerprint()) ? chunk.length() : 0);
    }
  }

  public static void main(String[] arguments) throws IOException {
    Trace trace = Trace.of(Path.of(arguments[0]), Integer.parseInt(arguments[1]));
    List<List<Trace.Chunk>> superChunks = trace.superChunks();
    long logical = trace.chunks().mapToLong(Trace.Chunk::length).sum();
    long distinct = trace.chunks().distinct().mapToLong(Trace.Chunk::length).sum();
    for (int groups = 1; groups <= 128; groups *= 2) {
      RoutingSimulator handprint = new RoutingSimulator(groups, new HandprintRouter(), superChunks);
      RoutingSimulator stateful = new RoutingSimulator(groups, STATEFUL, superChunks);
      RoutingSimulator stateless = new RoutingSimulator(groups, STATELESS, superChunks);
      RoutingSimulator binning = new RoutingSimulator(groups, STATELESS, trace.allFiles());
      System.out.printf(
          Locale.ROOT,
          "| %d | %.3f | %.3f | %.3f | %.3f | %.1f %% | %.2f | %.1f | %.1f |%n",
          groups,
          handprint.effectiveRatio(distinct),
          stateful.effectiveRatio(distinct),
          stateless.effectiveRatio(distinct),
          binning.effectiveRatio(distinct),
          100 * handprint.effectiveRatio(distinct) / stateful.effectiveRatio(distinct),
          (double) handprint.lookups / stateless.lookups,
          (double) stateful.lookups / stateless.lookups,
          (double) handprint.requests / stateless.requests);
    }
    System.out.printf(
        Locale.ROOT,
        "%n%.2f GB, of which %.2f GB are distinct, in %,d super-chunks of %.0f chunks.%n",
        logical / 1e9,
        distinct / 1e9,
        superChunks.size(),
        (double) trace.chunks().count() / superChunks.size());
  }

  @Override
  public int count() {
    return nodes.size();
  }

  @Override
  public List<Probe> probe(Collection<Integer> groups, List<Fingerprint> fingerprints) {
    List<Probe> probes = new ArrayList<>();
    for (int group : groups) {
      Node node = nodes.get(group);
      BitSet held = new BitSet();
      for (int i = 0; i < fingerprints.size(); i++) {
        held.set(i, node.chunks.contains(fingerprints.get(i)));
      }
      boolean whole =
          held.cardinality() == fingerprints.size() && node.superChunks.contains(routed);
      probes.add(new Probe(group, held, whole, node.bytes, ROOM));
      lookups += fingerprints.size();
      requests++;
    }
    return probes;
  }

  /**
   * Equation 7: the share of one node's deduplication that is kept, discounted by the imbalance.
   */
  private double effectiveRatio(long distinctBytes) {
    double mean = nodes.stream().mapToLong(node -> node.bytes).average().orElseThrow();
    double deviation =
        Math.sqrt(
            nodes.stream()
                .mapToDouble(node -> Math.pow(node.bytes - mean, 2))
                .average()
                .orElseThrow());
    return distinctBytes / (mean * nodes.size()) * mean / (mean + deviation);
  }
}
