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
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dedupfs.cluster.wire.Intent;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * One server's hold on one group. The server records in etcd each change that it is about to make
 * to the targets, and then that it has made it, and etcd takes neither once the group has changed
 * hands. So an old server can have at most one change under way, which the next server knows of and
 * settles. Thread-safe, but the caller makes one change at a time.
 */
public final class Tenure {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final Duration PAUSE = Duration.ofMillis(200);

  private final Etcd etcd;
  private final int group;
  private final long claim;
  private final Lease lease;
  private final boolean followsItself;
  private volatile Intent intent;
  private volatile boolean ended;

  private Tenure(
      Etcd etcd, int group, long claim, Lease lease, Intent intent, boolean followsItself) {
    this.etcd = etcd;
    this.group = group;
    this.claim = claim;
    this.lease = lease;
    this.intent = intent;
    this.followsItself = followsItself;
  }

  /** Starts the tenure of the server that claimed a group at this revision. A claim serves once. */
  public static Tenure begin(Etcd etcd, int group, long claim, Lease lease) throws IOException {
    Optional<Etcd.Item> last = etcd.get(intentKey(group));
    long modified = last.map(Etcd.Item::modified).orElse(0L);
    Intent old =
        last.isEmpty() ? Intent.getDefaultInstance() : Intent.parseFrom(last.get().value());
    Intent first =
        Intent.newBuilder()
            .setTerm(Math.max(claim, old.getTerm() + 1))
            .setServer(lease.server())
            .setEpoch(old.getEpoch())
            .setReceipts(old.getReceipts())
            .build();
    List<Op> changes = new ArrayList<>(List.of(etcd.put(intentKey(group), first.toByteString())));
    if (!old.getBlob().isEmpty()) {
      String folder = old.getPut() ? doubtfulFolder(group) : voidFolder(group);
      changes.add(etcd.put(folder + old.getBlob(), ByteString.EMPTY));
    }
    List<Cmp> unchanged =
        List.of(
            etcd.wasCreated(Director.ownerKey(group), claim),
            etcd.wasModified(intentKey(group), modified));
    if (modified > claim || !etcd.commit(unchanged, changes.toArray(Op[]::new))) {
      throw new UnreachableException("group " + group + " has changed hands");
    }
    return new Tenure(etcd, group, claim, lease, first, old.getServer().equals(lease.server()));
  }

  /** Higher than that of any earlier tenure, once it has {@linkplain #outrank outranked} them. */
  public long term() {
    return intent.getTerm();
  }

  /** Whether it rests on that claim. */
  @Internal
  public boolean isOf(Director.Owner owner) {
    return owner.term() == claim && owner.holds(lease);
  }

  /**
   * Takes a term above one that the targets show, which a restored etcd may not know of. It comes
   * before the first change.
   */
  @Internal
  public void outrank(long term) throws IOException {
    if (term >= term()) {
      step(next -> next.setTerm(term + 1));
    }
  }

  /** The number of the last receipt that etcd knows the group to have been given. */
  @Internal
  public long receipts() {
    return intent.getReceipts();
  }

  /** Durably moves {@link #receipts} on. */
  @Internal
  public void countReceipts(long last) throws IOException {
    step(next -> next.setReceipts(last));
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
   * The blobs that an earlier server may yet put or delete, and that do not count, whenever they
   * turn up.
   */
  public Set<Blob> voidBlobs() throws IOException {
    return blobs(voidFolder(group));
  }

  /**
   * The blobs that earlier servers were putting, as far as etcd knows. If it has been restored, all
   * that came later may rest on one.
   */
  @Internal
  public Set<Blob> doubtfulBlobs() throws IOException {
    return blobs(doubtfulFolder(group));
  }

  /** Durably makes a doubtful blob void. */
  @Internal
  public void annul(Blob blob) throws IOException {
    step(
        next -> next,
        etcd.put(voidFolder(group) + blob.taggedName(), ByteString.EMPTY),
        etcd.delete(doubtfulFolder(group) + blob.taggedName()));
  }

  /** Durably records that a blob is about to be put. */
  @Internal
  public void intendPut(Blob blob, long epoch) throws IOException {
    step(next -> next.setEpoch(epoch).setBlob(blob.taggedName()).setPut(true));
  }

  /** Durably records that a blob is about to be deleted, or with null that a change is done. */
  public void intend(@Nullable Blob blob, long epoch) throws IOException {
    step(next -> next.setEpoch(epoch).setBlob(blob == null ? "" : blob.taggedName()).clearPut());
  }

  /** Returns at a moment when no other server can have the group. */
  public void awaitCertainty() throws IOException {
    for (long start = System.nanoTime(); !ended; pause(start)) {
      if (lease.isCertain()) {
        return;
      }
    }
    throw over();
  }

  /** Makes all later changes fail. */
  public void end() {
    ended = true;
  }

  public boolean isOver() {
    return ended || lease.isLost();
  }

  private synchronized void step(UnaryOperator<Intent.Builder> change, Op... further)
      throws IOException {
    Intent next = change.apply(intent.toBuilder()).setSequence(intent.getSequence() + 1).build();
    Op[] changes =
        Stream.concat(
                Stream.of(etcd.put(intentKey(group), next.toByteString())), Stream.of(further))
            .toArray(Op[]::new);
    // Each step names the one before, so that a request which timed out can do nothing later, and
    // so that the tenure ends if etcd goes back.
    List<Cmp> inTurn =
        List.of(
            etcd.wasCreated(Director.ownerKey(group), claim),
            etcd.hasValue(intentKey(group), intent.toByteString()));
    for (long start = System.nanoTime(); !ended; pause(start)) {
      try {
        if (etcd.commit(inTurn, changes)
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

  private Set<Blob> blobs(String folder) throws IOException {
    return etcd.list(folder, false).stream()
        .flatMap(item -> Blob.parse(item.key()).stream())
        .collect(Collectors.toSet());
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

  private static String doubtfulFolder(int group) {
    return "doubtful/" + group + "/";
  }
}
