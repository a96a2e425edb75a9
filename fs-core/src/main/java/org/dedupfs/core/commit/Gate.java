package org.dedupfs.core.commit;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Operation;

/**
 * Lets operations run side by side, and lets a commit stop all changes for a moment. What a commit
 * sees then is a state that the filesystem really had, and that is all that a crash can leave.
 */
public final class Gate {
  private final Health health;
  private final ReadWriteLock lock = new ReentrantReadWriteLock();

  /**
   * Apart from {@link #lock}, since a commit holds that while data is compressed. Taken after it.
   */
  private final ReadWriteLock reads = new ReentrantReadWriteLock();

  private final AtomicLong changes = new AtomicLong();

  private volatile boolean shut;

  Gate(Health health) {
    this.health = health;
  }

  /** Runs an operation that reads objects. No collection can take them from under it. */
  public <T> T read(Operation<T> operation) throws IOException {
    return holding(reads.readLock(), operation);
  }

  /** Returns once a change could begin, which shows that no commit is stuck. */
  @Internal
  public void pass() throws IOException {
    holding(lock.readLock(), () -> true);
  }

  /**
   * Runs an operation that changes the store. If it throws {@link IOException}, it changed nothing.
   */
  <T> T change(Operation<T> operation) throws IOException {
    lock.readLock().lock();
    try {
      health.check(Errno.EROFS);
      if (shut) {
        throw Errno.EROFS.exception("the filesystem is closing");
      }
      changes.incrementAndGet();
      return operation.run();
    } catch (RuntimeException | Error e) {
      health.fail("an operation", e);
      throw e;
    } finally {
      lock.readLock().unlock();
    }
  }

  /** Runs an operation while no change is under way. */
  <T> T exclusive(Operation<T> operation) throws IOException {
    return holding(lock.writeLock(), operation);
  }

  /** Runs an action once the reads that are under way have ended, and before any other begins. */
  void betweenReads(Action action) throws IOException {
    holding(reads.writeLock(), action.asOperation());
  }

  /** Waits for the changes under way, refuses all later ones, and runs a last one. */
  public void shut(Operation<Boolean> last) throws IOException {
    exclusive(
        () -> {
          shut = true;
          return last.run() ? changes.incrementAndGet() : changes.get();
        });
  }

  /** Counts a change that is made inside {@link #exclusive}. */
  void countChange() {
    changes.incrementAndGet();
  }

  /** How many changes have begun. */
  long changes() {
    return changes.get();
  }

  private static <T> T holding(Lock held, Operation<T> operation) throws IOException {
    held.lock();
    try {
      return operation.run();
    } finally {
      held.unlock();
    }
  }
}
