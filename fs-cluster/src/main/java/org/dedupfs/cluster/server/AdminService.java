package org.dedupfs.cluster.server;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.group.GroupStores;
import org.dedupfs.cluster.routing.RoutingKind;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.cluster.wire.ClusterStatus;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.cluster.wire.GroupStatus;
import org.dedupfs.cluster.wire.Nothing;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.cluster.wire.UpkeepResult;
import org.dedupfs.core.function.Action;

/** The calls of the administrator. */
record AdminService(
    Switch groups, Director director, BackupCatalogue catalogue, GroupStores stores) {
  private static final Nothing DONE = Nothing.getDefaultInstance();

  void bind(Endpoint endpoint) {
    endpoint.bind(Rpc.STATUS, (caller, nothing) -> status(caller));
    endpoint.bind(Rpc.ADD_GROUP, (caller, wanted) -> addGroup(wanted));
    endpoint.bind(Rpc.MAINTAIN, (caller, upkeep) -> maintain(upkeep));
    endpoint.bind(
        Rpc.ENROL,
        (caller, enrolment) ->
            done(
                () ->
                    director.enrol(
                        Holder.checkName(enrolment.getClient()), enrolment.getSerial())));
    endpoint.bind(
        Rpc.REVOKE,
        (caller, enrolment) ->
            done(() -> director.revoke(Holder.checkName(enrolment.getClient()))));
    endpoint.bind(
        Rpc.SET_ROUTING,
        (caller, policy) -> done(() -> director.setRouting(RoutingKind.parse(policy.getName()))));
  }

  /** A client does not learn of the others. */
  private ClusterStatus status(Holder caller) throws IOException {
    return ClusterStatus.newBuilder()
        .addAllServers(director.servers())
        .addAllGroups(director.statuses())
        .addAllClients(caller.role() == Role.ADMIN ? director.clients() : List.of(caller.name()))
        .setRouting(director.routing().label())
        .build();
  }

  /** Asking again for a group that exists, as after a lost answer, gives that one. */
  private GroupStatus addGroup(GroupSpec request) throws IOException {
    GroupSpec wanted = request.toBuilder().clearExisting().build();
    List<GroupSpec> known = director.groups();
    int number =
        known.stream()
            .map(group -> group.toBuilder().clearSuperblock().build())
            .toList()
            .indexOf(wanted);
    if (number < 0) {
      number =
          director.addGroup(
              request.getExisting() ? stores.recognise(wanted, known) : stores.format(wanted));
    }
    return GroupStatus.newBuilder().setGroup(number).setParity(wanted.getParity()).build();
  }

  private UpkeepResult maintain(Upkeep upkeep) throws IOException {
    if (!upkeep.getScrub()) {
      catalogue.forgetAbandoned(Duration.ofMillis(upkeep.getAbandonedMillis()));
    }
    return groups.send(groups.maintain, upkeep);
  }

  private static Nothing done(Action action) throws IOException {
    action.run();
    return DONE;
  }
}
