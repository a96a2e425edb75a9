package org.dedupfs.cluster.server;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.ToIntFunction;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.group.Group;
import org.dedupfs.cluster.routing.Groups;
import org.dedupfs.cluster.trust.Identity;
import org.dedupfs.cluster.wire.Channels;
import org.dedupfs.cluster.wire.FetchRequest;
import org.dedupfs.cluster.wire.Nothing;
import org.dedupfs.cluster.wire.OfferRequest;
import org.dedupfs.cluster.wire.Part;
import org.dedupfs.cluster.wire.PartContents;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.ProbeAnswer;
import org.dedupfs.cluster.wire.ProbeRequest;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.SealRequest;
import org.dedupfs.cluster.wire.StoreRequest;
import org.dedupfs.cluster.wire.Tasks;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.cluster.wire.UpkeepResult;
import org.dedupfs.cluster.wire.Verdict;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.UnreachableException;

/** Takes each call about a group to the server that has it, which may be this one. Thread-safe. */
final class Switch implements AutoCloseable {
  /** Routing waits this long for a group to be served again, and then does without it. */
  private static final Duration FAILOVER = Duration.ofSeconds(30);

  private static final Duration PEER_PATIENCE = Duration.ofSeconds(5);

  interface Action<Q, A> {
    A on(Group group, Q request) throws IOException;
  }

  /** A call that a group answers. */
  record GroupCall<Q extends MessageLite, A extends MessageLite>(
      Rpc<Q, A> rpc, ToIntFunction<Q> group, Action<Q, A> action) {}

  static final GroupCall<ProbeRequest, ProbeAnswer> PROBE =
      new GroupCall<>(Rpc.GROUP_PROBE, probe -> probe.getPart().getGroup(), Group::probe);
  static final GroupCall<OfferRequest, Verdict> OFFER =
      new GroupCall<>(Rpc.GROUP_OFFER, offer -> groupOf(offer.getPlace()), Group::offer);
  static final GroupCall<StoreRequest, Verdict> STORE =
      new GroupCall<>(Rpc.GROUP_STORE, store -> groupOf(store.getPlace()), Group::store);
  static final GroupCall<SealRequest, Nothing> SEAL =
      new GroupCall<>(Rpc.GROUP_SEAL, SealRequest::getGroup, Group::seal);
  static final GroupCall<Place, PartContents> DESCRIBE =
      new GroupCall<>(Rpc.GROUP_DESCRIBE, Switch::groupOf, Group::describe);
  static final GroupCall<FetchRequest, PartContents> FETCH =
      new GroupCall<>(Rpc.GROUP_FETCH, fetch -> groupOf(fetch.getPlace()), Group::fetch);

  private record View(int groups, Map<Integer, Director.Owner> owners) {}

  final GroupCall<Upkeep, UpkeepResult> maintain;

  private final Host host;
  private final Director director;
  private final Channels peers;
  private final Executor threads;
  private final Recent<String, View> view;

  /** Since when each group has failed to answer. */
  private final Map<Integer, Long> silent = new ConcurrentHashMap<>();

  Switch(
      Host host, Director director, BackupCatalogue catalogue, Identity identity, Executor threads)
      throws IOException {
    this.host = host;
    this.director = director;
    this.peers = new Channels(identity, PEER_PATIENCE);
    this.threads = threads;
    this.view = new Recent<>(all -> new View(director.groups().size(), director.owners()));
    this.maintain =
        new GroupCall<>(
            Rpc.GROUP_MAINTAIN,
            Upkeep::getGroup,
            (group, upkeep) -> upkeep.getScrub() ? group.scrub() : group.collect(catalogue::keys));
  }

  /** Answers the calls that other servers pass on. */
  void bind(Endpoint endpoint) {
    for (GroupCall<?, ?> call : List.of(PROBE, OFFER, STORE, SEAL, DESCRIBE, FETCH, maintain)) {
      bind(endpoint, call);
    }
  }

  <Q extends MessageLite, A extends MessageLite> A send(GroupCall<Q, A> call, Q request)
      throws IOException {
    int group = call.group().applyAsInt(request);
    if (host.has(group)) {
      return answer(call, request);
    }
    View known = view.get("");
    if (!known.owners().containsKey(group)) {
      known = view.refresh("");
    }
    Director.Owner owner = known.owners().get(group);
    if (group < 0 || group >= known.groups()) {
      throw Errno.ENOENT.exception("there is no group " + Integer.toUnsignedString(group));
    } else if (owner == null) {
      String failure = director.statuses().get(group).getFailure();
      throw new UnreachableException(
          "no server has group " + group + (failure.isEmpty() ? "" : ": " + failure));
    }
    return peers.call(owner.server(), call.rpc(), request);
  }

  /** The groups, for routing the super-chunk with this id. */
  Groups groupsFor(ByteString id) throws IOException {
    int count = view.get("").groups();
    if (count == 0 && view.refresh("").groups() == 0) {
      throw new IOException("the cluster has no group yet; dedupfsctl cluster add-group makes one");
    }
    return new Groups() {
      @Override
      public int count() {
        return Math.max(1, count);
      }

      @Override
      public List<Probe> probe(Collection<Integer> groups, List<Fingerprint> fingerprints)
          throws IOException {
        ByteString joined = Parts.join(fingerprints);
        List<CompletableFuture<Optional<Probe>>> answers =
            groups.stream()
                .map(group -> Tasks.start(threads, () -> probeOne(group, id, joined)))
                .toList();
        List<Probe> probes = new ArrayList<>();
        for (CompletableFuture<Optional<Probe>> answer : answers) {
          Tasks.join(answer).ifPresent(probes::add);
        }
        if (probes.isEmpty() && groups.size() == count()) {
          throw new UnreachableException(
              "no group is in service; dedupfsctl cluster status says why");
        }
        return probes;
      }
    };
  }

  @Override
  public void close() {
    peers.close();
  }

  private Optional<Groups.Probe> probeOne(int group, ByteString id, ByteString fingerprints)
      throws IOException {
    try {
      ProbeAnswer answer =
          send(
              PROBE,
              ProbeRequest.newBuilder()
                  .setPart(Part.newBuilder().setGroup(group).setId(id))
                  .setFingerprints(fingerprints)
                  .build());
      silent.remove(group);
      return Optional.of(
          new Groups.Probe(
              group,
              Parts.positions(answer.getHeld(), fingerprints.size() / Fingerprint.BYTES),
              answer.getWhole(),
              answer.getStoredBytes(),
              answer.getFreeBytes()));
    } catch (UnreachableException e) {
      if (System.nanoTime() - silent.computeIfAbsent(group, key -> System.nanoTime())
          < FAILOVER.toNanos()) {
        throw e;
      }
      return Optional.empty();
    }
  }

  private <Q extends MessageLite, A extends MessageLite> void bind(
      Endpoint endpoint, GroupCall<Q, A> call) {
    endpoint.bind(call.rpc(), (caller, request) -> answer(call, request));
  }

  private <Q extends MessageLite, A extends MessageLite> A answer(GroupCall<Q, A> call, Q request)
      throws IOException {
    return host.use(call.group().applyAsInt(request), group -> call.action().on(group, request));
  }

  private static int groupOf(Place place) {
    return place.getPart().getGroup();
  }
}
