package org.dedupfs.core.object;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.ReentrantLock;
import org.dedupfs.core.connector.OptionalReads;
import org.dedupfs.core.error.Health;
import org.jspecify.annotations.Nullable;

/**
 * Runs the costly half of each job on any core, and the finishing halves one at a time in the order
 * of submission. Submitting waits while too many bytes are in flight.
 */
final class Pipeline {
  interface Job {
    /** May run beside other jobs. */
    void prepare() throws IOException;

    void finish() throws IOException;

    /** Work that finished jobs have left, which may run beside other jobs too. */
    void tidy();
  }

  /** What a job holds beyond its data. */
  private static final int JOB_BYTES = 2048;

  private static final class Slot {
    final Job job;
    final int bytes;
    final CompletableFuture<Void> done = new CompletableFuture<>();
    volatile boolean prepared;
    @Nullable Throwable failure;

    Slot(Job job, int bytes) {
      this.job = job;
      this.bytes = bytes;
    }
  }

  private final Executor workers;
  private final Health health;
  private final int capacity;
  private final Semaphore room;
  private final ConcurrentLinkedDeque<Slot> slots = new ConcurrentLinkedDeque<>();
  private final ReentrantLock finishing = new ReentrantLock();

  Pipeline(Executor workers, int capacity, Health health) {
    this.workers = workers;
    this.capacity = capacity;
    this.room = new Semaphore(capacity, true);
    this.health = health;
  }

  /**
   * A job that fails has lost data that was accepted, so it fails the store as well as its future.
   */
  CompletableFuture<Void> submit(Job job, int bytes) {
    Slot slot = new Slot(job, Math.min(capacity, bytes + JOB_BYTES));
    room.acquireUninterruptibly(slot.bytes);
    slots.add(slot);
    workers.execute(() -> run(slot));
    return slot.done;
  }

  /** Waits until no job is in flight. */
  void drain() {
    room.acquireUninterruptibly(capacity);
    room.release(capacity);
  }

  int bytes() {
    return capacity - room.availablePermits();
  }

  private void run(Slot slot) {
    try {
      OptionalReads.during(slot.job::prepare);
    } catch (IOException | RuntimeException | Error e) {
      slot.failure = e;
    }
    slot.prepared = true;
    // Whoever holds the lock looks again after letting go, so no prepared job is left behind.
    while (isNextPrepared() && finishing.tryLock()) {
      try {
        while (isNextPrepared()) {
          finish(slots.removeFirst());
        }
      } finally {
        finishing.unlock();
      }
    }
    try {
      slot.job.tidy();
    } catch (RuntimeException | Error e) {
      health.fail("storing data", e);
    }
  }

  private boolean isNextPrepared() {
    Slot next = slots.peekFirst();
    return next != null && next.prepared;
  }

  private void finish(Slot slot) {
    try {
      if (slot.failure == null) {
        OptionalReads.during(slot.job::finish);
      }
    } catch (IOException | RuntimeException | Error e) {
      slot.failure = e;
    }
    if (slot.failure == null) {
      slot.done.complete(null);
    } else {
      health.fail("storing data", slot.failure);
      slot.done.completeExceptionally(slot.failure);
    }
    room.release(slot.bytes);
  }
}
