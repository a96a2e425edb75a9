package org.dedupfs.cluster.director;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.dedupfs.cluster.routing.RoutingKind;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.cluster.wire.GroupStatus;
import org.dedupfs.core.error.Errno;

/** The groups, their servers, the clients and the routing. Thread-safe. */
public record Director(Etcd etcd) {
  private static final String GROUPS = "groups/";
  private static final String OWNERS = "owners/";
  private static final String USAGE = "usage/";
  private static final String CLIENTS = "clients/";
  private static final String ROUTING = "routing";

  /**
   * Who serves a group.
   *
   * @param term the revision of its claim, from which its {@link Tenure} starts
   */
  public record Owner(String server, long term, long lease) {
    public boolean holds(Lease other) {
      return lease == other.id();
    }
  }

  /** In order of number, which has no gaps. */
  public List<GroupSpec> groups() throws IOException {
    Map<Integer, GroupSpec> groups = new TreeMap<>();
    for (Etcd.Item item : etcd.list(GROUPS, true)) {
      groups.put(Integer.valueOf(item.key()), GroupSpec.parseFrom(item.value()));
    }
    return List.copyOf(groups.values());
  }

  /** Returns its number. */
  public int addGroup(GroupSpec group) throws IOException {
    while (true) {
      int number = groups().size();
      if (etcd.commit(
          List.of(etcd.wasCreated(GROUPS + number, 0)),
          etcd.put(GROUPS + number, group.toByteString()))) {
        return number;
      }
    }
  }

  public List<String> servers() throws IOException {
    return etcd.list(Lease.SERVERS, false).stream().map(Etcd.Item::key).toList();
  }

  public Map<Integer, Owner> owners() throws IOException {
    Map<Integer, Owner> owners = new HashMap<>();
    etcd.list(OWNERS, true)
        .forEach(
            item ->
                owners.put(
                    Integer.valueOf(item.key()),
                    new Owner(item.value().toStringUtf8(), item.created(), item.lease())));
    return owners;
  }

  /** Takes a group unless somebody has it. {@link #owners} then tells who does. */
  public void claim(int group, Lease lease) throws IOException {
    etcd.commit(
        List.of(etcd.wasCreated(ownerKey(group), 0)),
        etcd.put(ownerKey(group), ByteString.copyFromUtf8(lease.server()), lease.id()));
  }

  public void release(int group, long term) throws IOException {
    etcd.commit(List.of(etcd.wasCreated(ownerKey(group), term)), etcd.delete(ownerKey(group)));
  }

  public void report(GroupStatus status, long term) throws IOException {
    etcd.commit(
        List.of(etcd.wasCreated(ownerKey(status.getGroup()), term)),
        etcd.put(USAGE + status.getGroup(), status.toByteString()));
  }

  /** What was last reported of each group. Only one that is open now has a server. */
  public List<GroupStatus> statuses() throws IOException {
    Map<Integer, Owner> owners = owners();
    Map<Integer, GroupStatus> statuses = new TreeMap<>();
    List<GroupSpec> groups = groups();
    for (int group = 0; group < groups.size(); group++) {
      statuses.put(
          group,
          GroupStatus.newBuilder()
              .setGroup(group)
              .setParity(groups.get(group).getParity())
              .build());
    }
    for (Etcd.Item item : etcd.list(USAGE, true)) {
      GroupStatus status = GroupStatus.parseFrom(item.value());
      Owner owner = owners.get(status.getGroup());
      statuses.put(
          status.getGroup(),
          owner != null && owner.term() < item.modified()
              ? status
              : status.toBuilder().clearServer().build());
    }
    return List.copyOf(statuses.values());
  }

  public List<String> clients() throws IOException {
    return etcd.list(CLIENTS, false).stream().map(Etcd.Item::key).toList();
  }

  /** The serial of the one certificate that counts for a client, unless it has been revoked. */
  public Optional<String> serial(String client) throws IOException {
    return etcd.get(CLIENTS + client).map(item -> item.value().toStringUtf8());
  }

  public void enrol(String client, String serial) throws IOException {
    etcd.commit(List.of(), etcd.put(CLIENTS + client, ByteString.copyFromUtf8(serial)));
  }

  public void revoke(String client) throws IOException {
    if (serial(client).isEmpty()) {
      throw Errno.ENOENT.exception("there is no client '" + client + "'");
    }
    etcd.commit(List.of(), etcd.delete(CLIENTS + client));
  }

  public RoutingKind routing() throws IOException {
    return etcd.get(ROUTING)
        .map(item -> RoutingKind.parse(item.value().toStringUtf8()))
        .orElse(RoutingKind.HANDPRINT);
  }

  public void setRouting(RoutingKind kind) throws IOException {
    etcd.commit(List.of(), etcd.put(ROUTING, ByteString.copyFromUtf8(kind.label())));
  }

  static String ownerKey(int group) {
    return OWNERS + group;
  }
}
