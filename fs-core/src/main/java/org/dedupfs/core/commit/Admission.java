package org.dedupfs.core.commit;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Operation;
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

  /** For changes that add to the store. They leave the reserve alone. */
  private final Allowance growth;

  /** For the others. They may take half of it; the rest is for deleting and collecting. */
  private final Allowance upkeep;

  /** Makes room for changes that would be refused. It runs with no lock held. */
  @Internal
  public interface RoomMaker {
    /** Returns whether {@code fits} has held, or false once there is nothing more to try. */
    boolean makeRoom(Operation<Boolean> fits) throws IOException;
  }

  private volatile RoomMaker roomMaker = fits -> false;

  public Admission(Store store, Committer committer) {
    this.store = store;
    this.committer = committer;
    this.growth = new Allowance(0);
    this.upkeep = new Allowance(store.reserveBytes() / 2 + MARGIN);
  }

  /** Runs a change that may add {@code bytes} to the store, or refuses it with ENOSPC. */
  public <T> T grow(long bytes, Operation<T> operation) throws IOException {
    checkRoom(bytes);
    return enter(operation);
  }

  /** Fails as {@link #grow} would. */
  public void checkRoom(long bytes) throws IOException {
    requireWritable();
    store.storage().awaitRoom();
    growth.require(bytes);
  }

  public void grow(long bytes, Action action) throws IOException {
    grow(bytes, action.asOperation());
  }

  /**
   * Runs a change that adds nothing, such as a rename. A full disk refuses only a flood of these.
   */
  public void alter(Action action) throws IOException {
    requireWritable();
    upkeep.require(METADATA);
    enter(action.asOperation());
  }

  /** Runs a deletion, which no full disk refuses. */
  public void shrink(Action action) throws IOException {
    requireWritable();
    upkeep.take(METADATA);
    enter(action.asOperation());
  }

  /** Runs clean-up that nobody waits for and nobody would repeat, so nothing holds it back. */
  public void finish(Action action) throws IOException {
    committer.gate().change(action.asOperation());
  }

  /** Names what to try before a change is refused for lack of space. It runs with no lock held. */
  public void whenFull(Runnable action) {
    makeRoomWith(
        fits -> {
          action.run();
          return fits.run();
        });
  }

  @Internal
  public void makeRoomWith(RoomMaker maker) {
    roomMaker = maker;
  }

  /** Fails unless {@code bytes} are {@link #available}, or can be made so. It sets none aside. */
  @Internal
  public void requireAvailable(long bytes) throws IOException {
    Operation<Boolean> fits = () -> bytes <= available();
    if (!fits.run() && (bytes > capacity() || !roomMaker.makeRoom(fits))) {
      throw Errno.ENOSPC.exception("the store is full");
    }
  }

  public void requireWritable() throws ErrnoException {
    if (store.settings().readOnly()) {
      throw Errno.EROFS.exception("the filesystem is mounted read-only");
    }
    store.health().check(Errno.EROFS);
  }

  /** Makes the next change look at the disk again, which others may have filled meanwhile. */
  public void expire() {
    growth.left.set(0);
    upkeep.left.set(0);
  }

  /** How many more bytes the store can take, counted as stored bytes are: with their parity. */
  public long available() throws IOException {
    return (long) (Math.max(0, headroom()) * store.expansion());
  }

  /** The size of the disk, or the store's limit if that is less. */
  public long capacity() throws IOException {
    long limit = store.root().sizeLimit();
    return Math.min(
        (long) (store.storage().totalBytes() * store.expansion()),
        limit == Root.UNLIMITED ? Long.MAX_VALUE : limit);
  }

  private <T> T enter(Operation<T> operation) throws IOException {
    committer.relieve();
    return committer.gate().change(operation);
  }

  /** Negative once the reserve has been drawn on. */
  private long headroom() throws IOException {
    long limit = store.root().sizeLimit();
    long free = store.storage().freeBytes();
    return (limit == Root.UNLIMITED
            ? free
            : Math.min(free, (long) (Math.max(0, limit - store.storedBytes()) / store.expansion())))
        - MARGIN;
  }

  private final class Allowance {
    private final long overdraft;
    private final AtomicLong left = new AtomicLong();

    Allowance(long overdraft) {
      this.overdraft = overdraft;
    }

    void require(long bytes) throws IOException {
      if (!take(bytes)) {
        throw Errno.ENOSPC.exception("the store is full");
      }
    }

    /** Returns whether the bytes fit. */
    boolean take(long bytes) throws IOException {
      return left.addAndGet(-bytes) >= 0 || renew(bytes) || roomMaker.makeRoom(() -> renew(bytes));
    }

    private synchronized boolean renew(long bytes) throws IOException {
      long reserve = store.reserveBytes();
      long pending = committer.pendingBytes();
      long headroom = headroom();
      // Data shrinks on its way to the disk, so only a checkpoint tells what is really left. And if
      // another program fills the disk, all that is pending has to fit in the reserve.
      boolean inDoubt = headroom + overdraft >= bytes && headroom + overdraft - pending < bytes;
      if (inDoubt || pending > reserve * 5 / 8) {
        committer.checkpoint();
        pending = committer.pendingBytes();
        headroom = headroom();
      }
      if (headroom > pending) {
        store.reserve().refill();
      }
      long spare = headroom + overdraft - pending - bytes;
      left.set(Math.min(spare / 2, reserve / 8));
      return spare >= 0;
    }
  }
}
