package org.dedupfs.cluster.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.director.StoredBindings;
import org.dedupfs.cluster.routing.Router;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.BackupList;
import org.dedupfs.cluster.wire.Begun;
import org.dedupfs.cluster.wire.FinishRequest;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.RouteRequest;
import org.dedupfs.cluster.wire.Routing;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.SealRequest;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Limits;

/**
 * The calls of devices. Whatever a request says, it is about the backups of the client that makes
 * it.
 */
final class BackupService {
  private final Switch groups;
  private final BackupCatalogue catalogue;
  private final Recent<String, Router> router;

  BackupService(Switch groups, Director director, BackupCatalogue catalogue) {
    this.groups = groups;
    this.catalogue = catalogue;
    this.router =
        new Recent<>(all -> director.routing().router(new StoredBindings(director.etcd())));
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
    endpoint.bind(Rpc.LIST, (caller, selection) -> summary(catalogue.list(own(caller, selection))));
    endpoint.bind(Rpc.OPEN, this::open);
    endpoint.bind(
        Rpc.DESCRIBE, (caller, place) -> groups.send(Switch.DESCRIBE, own(caller, place)));
    endpoint.bind(
        Rpc.FETCH,
        (caller, fetch) ->
            groups.send(
                Switch.FETCH, fetch.toBuilder().setPlace(own(caller, fetch.getPlace())).build()));
    endpoint.bind(Rpc.FORGET, this::forget);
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

  private Backup finish(Holder caller, FinishRequest request) throws IOException {
    for (Map.Entry<Integer, Long> term : request.getTermsMap().entrySet()) {
      groups.send(
          Switch.SEAL,
          SealRequest.newBuilder().setGroup(term.getKey()).setTerm(term.getValue()).build());
    }
    return catalogue.finish(request.getBackup().toBuilder().setClient(caller.name()).build());
  }

  private Backup open(Holder caller, Selection selection) throws IOException {
    return catalogue.open(
        catalogue.list(own(caller, selection)).stream()
            .filter(Backup::getComplete)
            .max(BackupCatalogue.OLDEST_FIRST)
            .orElseThrow(() -> none(selection)));
  }

  private BackupList forget(Holder caller, Selection selection) throws IOException {
    Selection own = own(caller, selection);
    if (own.getClient().isEmpty() || own.getName().isEmpty()) {
      throw new IllegalArgumentException("name the client and the backup to forget");
    }
    List<Backup> backups = catalogue.list(own);
    if (backups.isEmpty()) {
      throw none(selection);
    }
    for (Backup backup : backups) {
      catalogue.forget(backup);
    }
    return summary(backups);
  }

  private static Place own(Holder caller, Place place) {
    return place.toBuilder().setClient(caller.name()).build();
  }

  private static Selection own(Holder caller, Selection selection) throws ErrnoException {
    if (caller.role() == Role.ADMIN) {
      return selection;
    } else if (!selection.getClient().isEmpty() && !selection.getClient().equals(caller.name())) {
      throw Errno.EACCES.exception("a client reaches only its own backups");
    }
    return selection.toBuilder().setClient(caller.name()).build();
  }

  private static ErrnoException none(Selection selection) {
    return Errno.ENOENT.exception(
        "there is no backup '"
            + selection.getName()
            + "'"
            + (selection.getId().isEmpty() ? "" : " of version " + selection.getId()));
  }

  private static BackupList summary(List<Backup> backups) {
    return BackupList.newBuilder().addAllBackups(backups).build();
  }
}
