package org.dedupfs.cluster.server;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.director.Lease;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.cluster.group.Group;
import org.dedupfs.cluster.group.GroupStores;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.cluster.wire.GroupStatus;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.store.Threads;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The groups that this server has: it takes those that nobody serves, and lets go of those it has
 * lost.
 */
final class Host implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Host.class);
  private static final Duration TICK = Duration.ofMillis(500);

  /** A group beyond this server's fair share is left to the others for this long. */
  private static final Duration COURTESY = Duration.ofSeconds(2);

  /** A group that this server could not open is left to the others for this long. */
  private static final Duration REST = Duration.ofSeconds(3);

  /** At most this much of a push has to be sent again if the server dies. */
  private static final Duration CHECKPOINT_PAUSE = Duration.ofSeconds(5);

  interface Use<T> {
    T on(Group group) throws IOException;
  }

  private record Held(Group group, Tenure tenure) {}

  private final Director director;
  private final BackupCatalogue catalogue;
  private final String address;
  private final GroupStores stores;
  private final Background background = Background.on(Threads::named);
  private final Map<Integer, Held> held = new ConcurrentHashMap<>();

  /** When this server may claim each group that it has seen without an owner. */
  private final Map<Integer, Long> claimable = new HashMap<>();

  private final Map<Integer, GroupStatus> reported = new HashMap<>();
  private volatile @Nullable Lease lease;

  Host(Director director, BackupCatalogue catalogue, String address, GroupStores stores) {
    this.director = director;
    this.catalogue = catalogue;
    this.address = address;
    this.stores = stores;
  }

  void start() {
    background.repeat("lease", Lease.TIME.dividedBy(6), this::renew);
    background.repeat("groups", TICK, this::reconcile);
    background.repeat("checkpoint", CHECKPOINT_PAUSE, this::checkpoint);
  }

  boolean has(int group) {
    return held.containsKey(group);
  }

  /** Whatever fails because the group is not, or no longer, here is worth trying again. */
  <T> T use(int group, Use<T> use) throws IOException {
    Held here = held.get(group);
    if (here == null || here.tenure().isOver()) {
      throw new UnreachableException("group " + group + " is changing hands");
    }
    try {
      return use.on(here.group());
    } catch (IOException | RejectedExecutionException e) {
      if (!here.equals(held.get(group)) || here.tenure().isOver() || here.group().hasFailed()) {
        throw new UnreachableException("group " + group + " has failed: " + e.getMessage());
      }
      throw e;
    }
  }

  @Override
  public void close() {
    background.close();
    List.copyOf(held.keySet()).forEach(this::close);
    try {
      if (lease != null) {
        lease.give();
      }
    } catch (IOException e) {
      LOG.warn("The lease will end by itself: {}", e.getMessage());
    }
  }

  private void renew() throws IOException {
    Lease current = lease;
    if (current == null || current.isLost()) {
      lease = Lease.take(director.etcd(), address);
      LOG.info("Joined the cluster as {}", address);
    } else {
      current.renew();
    }
  }

  private void checkpoint() {
    for (int group : held.keySet()) {
      try {
        use(
            group,
            open -> {
              open.checkpoint();
              return open;
            });
      } catch (IOException e) {
        LOG.warn("A checkpoint failed: {}", e.getMessage());
      }
    }
  }

  private void reconcile() throws IOException {
    held.forEach(
        (group, here) -> {
          if (here.tenure().isOver() || here.group().hasFailed()) {
            here.tenure().end();
            close(group);
          }
        });
    Lease current = lease;
    if (current == null || !current.isCertain()) {
      return;
    }
    List<GroupSpec> groups = director.groups();
    Map<Integer, Director.Owner> owners = director.owners();
    for (int group = 0; group < groups.size(); group++) {
      Director.Owner owner = owners.get(group);
      Held here = held.get(group);
      if (here != null && (owner == null || !here.tenure().isOf(owner))) {
        here.tenure().end();
      } else if (here != null && owner != null) {
        report(here.group().status().setServer(address).build(), owner.term());
      } else if (owner == null && isDue(group, groups.size())) {
        director.claim(group, current);
        owner = director.owners().get(group);
      }
      if (owner != null && here == null) {
        claimable.remove(group);
        if (owner.holds(current)) {
          open(group, groups, owner.term(), current);
        }
      }
    }
  }

  private boolean isDue(int group, int groups) throws IOException {
    boolean overShare = held.size() * director.servers().size() >= groups;
    long due =
        claimable.computeIfAbsent(
            group, key -> System.nanoTime() + (overShare ? COURTESY.toNanos() : 0));
    return System.nanoTime() - due >= 0;
  }

  private void open(int group, List<GroupSpec> groups, long claim, Lease current)
      throws IOException {
    try {
      Tenure tenure = Tenure.begin(director.etcd(), group, claim, current);
      Group opened = stores.open(group, groups.get(group), tenure, groups.size());
      try {
        opened.catchUp(catalogue);
      } catch (IOException e) {
        try (opened) {
          throw e;
        }
      }
      held.put(group, new Held(opened, tenure));
      reported.remove(group);
      LOG.info("Serving group {}", group);
    } catch (IOException e) {
      GroupStatus failed =
          GroupStatus.newBuilder()
              .setGroup(group)
              .setParity(groups.get(group).getParity())
              .setFailure(String.valueOf(e.getMessage()))
              .build();
      if (!Objects.equals(failed, reported.get(group))) {
        LOG.warn("Cannot open group {}: {}", group, e.getMessage());
      }
      report(failed, claim);
      director.release(group, claim);
      claimable.put(group, System.nanoTime() + REST.toNanos());
    }
  }

  private void report(GroupStatus status, long claim) throws IOException {
    if (!Objects.equals(status, reported.get(status.getGroup()))) {
      director.report(status, claim);
      reported.put(status.getGroup(), status);
    }
  }

  /**
   * If its lease is still this server's, the next look finds its claim used up, and releases it.
   */
  private void close(int group) {
    try {
      requireNonNull(held.remove(group)).group().close();
      LOG.info("Closed group {}", group);
    } catch (IOException e) {
      LOG.warn("Gave up group {}: {}", group, e.getMessage());
    }
  }
}
