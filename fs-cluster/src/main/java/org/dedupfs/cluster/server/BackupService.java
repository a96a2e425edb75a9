package org.dedupfs.cluster.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.director.Publications;
import org.dedupfs.cluster.director.StoredBindings;
import org.dedupfs.cluster.routing.Router;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Begun;
import org.dedupfs.cluster.wire.FinishRequest;
import org.dedupfs.cluster.wire.PartContents;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.RouteRequest;
import org.dedupfs.cluster.wire.Routing;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.SealRequest;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Limits;

/**
 * The calls that move the data of backups. Whatever a request says, it writes only to the backups
 * of the client that makes it, and reads besides them only those that are published.
 */
final class BackupService {
  private interface Reading {
    PartContents at(Place place) throws IOException;
  }

  private final Switch groups;
  private final BackupCatalogue catalogue;
  private final Recent<String, Router> router;

  /** The client of each published backup, by its id. */
  private final Recent<String, Map<String, String>> publishers;

  BackupService(
      Switch groups, Director director, BackupCatalogue catalogue, Publications publications) {
    this.groups = groups;
    this.catalogue = catalogue;
    this.router =
        new Recent<>(all -> director.routing().router(new StoredBindings(director.etcd())));
    this.publishers =
        new Recent<>(
            all ->
                publications.all().stream()
                    .collect(Collectors.toMap(Backup::getId, Backup::getClient)));
  }

  void bind(Endpoint endpoint) {
    endpoint.bind(Rpc.BEGIN, this::begin);
    endpoint.bind(Rpc.ROUTE, this::route);
    endpoint.bind(
        Rpc.OFFER,
        (caller, offer) ->
            groups.send(
                Switch.OFFER, offer.toBuilder().setPlace(own(caller, offer.getPlace())).build()));
    endpoint.bind(
        Rpc.STORE,
        (caller, store) ->
            groups.send(
                Switch.STORE, store.toBuilder().setPlace(own(caller, store.getPlace())).build()));
    endpoint.bind(Rpc.FINISH, this::finish);
    endpoint.bind(
        Rpc.DESCRIBE,
        (caller, place) -> read(caller, place, at -> groups.send(Switch.DESCRIBE, at)));
    endpoint.bind(
        Rpc.FETCH,
        (caller, fetch) ->
            read(
                caller,
                fetch.getPlace(),
                at -> groups.send(Switch.FETCH, fetch.toBuilder().setPlace(at).build())));
  }

  private Begun begin(Holder caller, Backup wanted) throws IOException {
    if (!Limits.isName(wanted.getName().getBytes(UTF_8))
        || wanted.getCreatedNanos() < 0
        || wanted.getCreatedNanos() >= 1_000_000_000
        || wanted.getCreatedSeconds() < 0
        || wanted.getCreatedSeconds() > Instant.MAX.getEpochSecond() - 1) {
      throw new IllegalArgumentException("a snapshot cannot have that name or that time");
    }
    Backup entry =
        Backup.newBuilder()
            .setClient(caller.name())
            .setName(wanted.getName())
            .setCreatedSeconds(wanted.getCreatedSeconds())
            .setCreatedNanos(wanted.getCreatedNanos())
            .setLogicalBytes(wanted.getLogicalBytes())
            .build();
    return Begun.newBuilder()
        .setByChunk(router.refresh("").isByChunk())
        .setId(catalogue.begin(entry).getId())
        .build();
  }

  private Routing route(Holder caller, RouteRequest request) throws IOException {
    List<Fingerprint> fingerprints = Parts.split(request.getFingerprints());
    if (fingerprints.isEmpty()) {
      throw new IllegalArgumentException("a super-chunk has no chunks");
    }
    Router.Route route =
        router.get("").route(caller.name(), fingerprints, groups.groupsFor(request.getId()));
    // A push that began under another policy has sent only a handprint, and can follow one group
    // only.
    boolean all = Parts.id(fingerprints).equals(request.getId());
    return Routing.newBuilder()
        .addAllGroups(all ? route.groups() : route.groups().subList(0, 1))
        .setWhole(route.whole())
        .build();
  }

  /**
   * The parts are durable before the catalogue says so, and the receipts before the client hears.
   */
  private Backup finish(Holder caller, FinishRequest request) throws IOException {
    List<SealRequest> seals =
        request.getTermsMap().entrySet().stream()
            .map(
                term ->
                    SealRequest.newBuilder()
                        .setGroup(term.getKey())
                        .setTerm(term.getValue())
                        .build())
            .toList();
    for (SealRequest seal : seals) {
      groups.send(Switch.SEAL, seal);
    }
    Backup finished =
        catalogue.finish(request.getBackup().toBuilder().setClient(caller.name()).build());
    Backup opened = catalogue.open(finished);
    for (SealRequest seal : seals) {
      groups.send(Switch.SEAL, seal.toBuilder().setFinished(opened).build());
    }
    return finished;
  }

  /** Reads a part of one of the caller's backups, or of a published one. */
  private PartContents read(Holder caller, Place place, Reading reading) throws IOException {
    String owner = publishers.get("").getOrDefault(place.getBackup(), caller.name());
    try {
      return reading.at(place.toBuilder().setClient(owner).build());
    } catch (ErrnoException e) {
      // It may have been published a moment ago.
      String publisher =
          e.errno() == Errno.ENOENT ? publishers.refresh("").get(place.getBackup()) : null;
      if (publisher == null || publisher.equals(owner)) {
        throw e;
      }
      return reading.at(place.toBuilder().setClient(publisher).build());
    }
  }

  private static Place own(Holder caller, Place place) {
    return place.toBuilder().setClient(caller.name()).build();
  }
}
