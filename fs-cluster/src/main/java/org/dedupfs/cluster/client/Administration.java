package org.dedupfs.cluster.client;

import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Identity;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.cluster.wire.ClusterStatus;
import org.dedupfs.cluster.wire.Enrolment;
import org.dedupfs.cluster.wire.GroupStatus;
import org.dedupfs.cluster.wire.Nothing;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.cluster.wire.UpkeepResult;

/** What takes more than one call to do to a cluster. */
public record Administration(Connection connection) {
  private static final Duration PAUSE = Duration.ofMillis(200);

  public ClusterStatus status() throws IOException {
    return connection.call(Rpc.STATUS, Nothing.getDefaultInstance());
  }

  /**
   * Makes a client's configuration, in place of any earlier one of that name. Its key never leaves
   * this machine.
   */
  public Config enrol(Config admin, String name) throws IOException {
    Identity identity = admin.authority().issue(Role.CLIENT, name);
    connection.call(
        Rpc.ENROL,
        Enrolment.newBuilder().setClient(name).setSerial(identity.holder().serial()).build());
    return new Config().with("servers", admin.list("servers")).with("", identity);
  }

  /**
   * Waits until the status is as wanted, and returns it; or returns it as it is after {@code
   * patience}.
   */
  public ClusterStatus await(Predicate<ClusterStatus> wanted, Duration patience)
      throws IOException {
    long start = System.nanoTime();
    ClusterStatus status = status();
    while (!wanted.test(status) && System.nanoTime() - start < patience.toNanos()) {
      LockSupport.parkNanos(PAUSE.toNanos());
      status = status();
    }
    return status;
  }

  /** Collects or scrubs each group in turn, and adds up the results. */
  public UpkeepResult maintain(Upkeep upkeep) throws IOException {
    UpkeepResult.Builder sum = UpkeepResult.newBuilder().setIntact(true);
    Set<String> damaged = new TreeSet<>();
    for (GroupStatus group : status().getGroupsList()) {
      UpkeepResult result =
          connection.call(Rpc.MAINTAIN, upkeep.toBuilder().setGroup(group.getGroup()).build());
      sum.setFreedBytes(sum.getFreedBytes() + result.getFreedBytes())
          .setRepairedObjects(sum.getRepairedObjects() + result.getRepairedObjects())
          .setIntact(sum.getIntact() && result.getIntact());
      damaged.addAll(result.getDamagedBackupsList());
    }
    return sum.addAllDamagedBackups(damaged).build();
  }
}
