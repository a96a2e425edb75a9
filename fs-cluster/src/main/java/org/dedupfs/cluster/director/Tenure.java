package org.dedupfs.cluster.director;

import com.google.protobuf.ByteString;
import io.etcd.jetcd.op.Cmp;
import io.etcd.jetcd.op.Op;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.dedupfs.cluster.wire.Intent;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.error.UnreachableException;
import org.jspecify.annotations.Nullable;

/**
 * One server's hold on one group. The server records in etcd each change that it is about to make
 * to the targets, and then that it has made it, and etcd takes neither once the group has changed
 * hands. So an old server can have at most one change under way, which the next server knows of and
 * declares void. Not thread-safe.
 */
public final class Tenure {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final Duration PAUSE = Duration.ofMillis(200);

  private final Etcd etcd;
  private final int group;
  private final Lease lease;
  private final boolean followsItself;
  private volatile Intent intent;
  private volatile boolean ended;

  private Tenure(Etcd etcd, int group, Lease lease, Intent intent, boolean followsItself) {
    this.etcd = etcd;
    this.group = group;
    this.lease = lease;
    this.intent = intent;
    this.followsItself = followsItself;
  }

  /** Starts the tenure of the server that has claimed a group in this term. */
  public static Tenure begin(Etcd etcd, int group, long term, Lease lease) throws IOException {
    Optional<Etcd.Item> last = etcd.get(intentKey(group));
    Intent old =
        last.isEmpty() ? Intent.getDefaultInstance() : Intent.parseFrom(last.get().value());
    Intent first =
        Intent.newBuilder()
            .setTerm(term)
            .setServer(lease.server())
            .setEpoch(old.getEpoch())
            .build();
    List<Op> changes = new ArrayList<>(List.of(etcd.put(intentKey(group), first.toByteString())));
    if (!old.getBlob().isEmpty()) {
      changes.add(etcd.put(voidFolder(group) + old.getBlob(), ByteString.EMPTY));
    }
    List<Cmp> unchanged =
        List.of(
            etcd.wasCreated(Director.ownerKey(group), term),
            etcd.wasModified(intentKey(group), last.map(Etcd.Item::modified).orElse(0L)));
    if (old.getTerm() >= term || !etcd.commit(unchanged, changes.toArray(Op[]::new))) {
      throw new UnreachableException("group " + group + " has changed hands");
    }
    return new Tenure(etcd, group, lease, first, old.getServer().equals(lease.server()));
  }

  public long term() {
    return intent.getTerm();
  }

  /** The epoch of the targets that have had the group's last change. */
  public long epoch() {
    return intent.getEpoch();
  }

  /** Whether no other server has had the group since this one last did. */
  public boolean followsItself() {
    return followsItself;
  }

  /**
   * The blobs that earlier servers were changing when they lost the group. They do not count,
   * whenever they turn up.
   */
  public Set<Blob> voidBlobs() throws IOException {
    return etcd.list(voidFolder(group), false).stream()
        .flatMap(item -> Blob.parse(item.key()).stream())
        .collect(Collectors.toSet());
  }

  /** Durably records that a blob is about to be put or deleted, or with null that this is done. */
  public void intend(@Nullable Blob blob, long epoch) throws IOException {
    Intent next =
        intent.toBuilder()
            .setEpoch(epoch)
            .setSequence(intent.getSequence() + 1)
            .setBlob(blob == null ? "" : blob.taggedName())
            .build();
    // Each step names the one before, so that a request which timed out can do nothing later.
    List<Cmp> inTurn =
        List.of(
            etcd.wasCreated(Director.ownerKey(group), term()),
            etcd.hasValue(intentKey(group), intent.toByteString()));
    for (long start = System.nanoTime(); !ended; pause(start)) {
      try {
        if (etcd.commit(inTurn, etcd.put(intentKey(group), next.toByteString()))
            || etcd.get(intentKey(group))
                .filter(item -> item.value().equals(next.toByteString()))
                .isPresent()) {
          intent = next;
          return;
        }
        end();
      } catch (UnreachableException etcdIsDown) {
        // It may be back before the lease ends.
      }
    }
    throw over();
  }

  /** Returns at a moment when no other server can have the group. Any thread may call this. */
  public void awaitCertainty() throws IOException {
    for (long start = System.nanoTime(); !ended; pause(start)) {
      if (lease.isCertain()) {
        return;
      }
    }
    throw over();
  }

  /** Makes all later changes fail. Any thread may call this. */
  public void end() {
    ended = true;
  }

  public boolean isOver() {
    return ended || lease.isLost();
  }

  private void pause(long start) {
    if (isOver() || System.nanoTime() - start > PATIENCE.toNanos()) {
      end();
    } else {
      LockSupport.parkNanos(PAUSE.toNanos());
    }
  }

  private UnreachableException over() {
    return new UnreachableException("this server no longer holds group " + group);
  }

  private static String intentKey(int group) {
    return "intents/" + group;
  }

  private static String voidFolder(int group) {
    return "void/" + group + "/";
  }
}
