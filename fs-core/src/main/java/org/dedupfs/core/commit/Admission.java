package org.dedupfs.core.commit;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Store;

/**
 * Lets a change in only if it will fit on the disk, so that a full disk refuses writes and does not
 * lose them. Asking the disk is slow, so each check grants an allowance for many operations.
 */
public final class Admission {
  /** What a change to the namespace may add to the store, both copies of its pages included. */
  public static final long METADATA = 1024;

  private static final long MARGIN = 256 << 10;

  private final Store store;
  private final Committer committer;
  private final AtomicLong allowance = new AtomicLong();

  private volatile Runnable makeRoom = () -> {};

  public Admission(Store store, Committer committer) {
    this.store = store;
    this.committer = committer;
  }

  /** Runs a change that may add {@code bytes} to the store, or refuses it with ENOSPC. */
  public <T> T grow(long bytes, Operation<T> operation) throws IOException {
    requireWritable();
    if (allowance.addAndGet(-bytes) < 0 && !renew(bytes)) {
      makeRoom.run();
      if (!renew(bytes)) {
        throw Errno.ENOSPC.exception("the store is full");
      }
    }
    committer.relieve();
    return committer.gate().change(operation);
  }

  public void grow(long bytes, Operation.Action action) throws IOException {
    grow(bytes, action.asOperation());
  }

  /**
   * Runs a change that must work on a full disk too, such as a deletion. It may draw on the
   * reserve.
   */
  public void shrink(Operation.Action action) throws IOException {
    requireWritable();
    committer.relieve();
    committer.gate().change(action.asOperation());
  }

  /**
   * Runs clean-up that nobody waits for and nobody would repeat, so lack of space does not stop it.
   */
  public void finish(Operation.Action action) throws IOException {
    committer.gate().change(action.asOperation());
  }

  /** Names what to try before a change is refused for lack of space. It runs with no lock held. */
  public void whenFull(Runnable action) {
    makeRoom = action;
  }

  public void requireWritable() throws ErrnoException {
    if (store.settings().readOnly()) {
      throw Errno.EROFS.exception("the filesystem is mounted read-only");
    }
    store.health().check(Errno.EROFS);
  }

  /** Makes the next change look at the disk again, which others may have filled meanwhile. */
  public void expire() {
    allowance.set(0);
  }

  /** How many more bytes the store can take. */
  public long available() throws IOException {
    long limit = store.root().sizeLimit();
    long free = store.disk().capacity().free() - store.reserve().missing();
    return Math.max(
        0, (limit == Root.UNLIMITED ? free : Math.min(free, limit - store.storedBytes())) - MARGIN);
  }

  /** The size of the disk, or the store's limit if that is less. */
  public long capacity() throws IOException {
    long limit = store.root().sizeLimit();
    return Math.min(
        store.disk().capacity().total(), limit == Root.UNLIMITED ? Long.MAX_VALUE : limit);
  }

  /** Returns whether the bytes fit. */
  private synchronized boolean renew(long bytes) throws IOException {
    long reserve = store.reserve().target();
    long pending = committer.pendingBytes();
    if (available() - pending < bytes) {
      // Data shrinks on its way to the disk, so only a checkpoint tells what is really left.
      committer.checkpoint();
      pending = committer.pendingBytes();
    } else if (pending > reserve * 5 / 8) {
      // If another program fills the disk, all that is pending must fit in the reserve.
      committer.checkpoint();
    }
    long spare = available() - pending - bytes;
    if (spare < 0) {
      allowance.set(0);
      return false;
    }
    store.reserve().refill();
    allowance.set(Math.min(spare / 2, reserve / 8));
    return true;
  }
}
