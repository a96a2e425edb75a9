package org.dedupfs.daemon.kernel;

import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Keeps one serving thread awake for a moment after a reply, while requests come close together. A
 * program that works through small files asks again within microseconds, and waking a core that has
 * gone idle takes longer than most answers do. A request that comes alone costs nothing more.
 */
final class Lookout {
  private static final long WATCH_NANOS = 100_000;

  /** A thread that has slept through the pause has also taken time to wake. */
  private static final long CLOSE_NANOS = 2 * WATCH_NANOS;

  private final Connection connection;

  /** With one core, the program cannot ask while the daemon looks out. */
  private final boolean hasSpareCore = Runtime.getRuntime().availableProcessors() > 1;

  private final AtomicBoolean taken = new AtomicBoolean();
  private volatile long lastReply = System.nanoTime();
  private volatile boolean busy;

  Lookout(Connection connection) {
    this.connection = connection;
  }

  void received() {
    busy = System.nanoTime() - lastReply < CLOSE_NANOS;
  }

  /** Returns when the thread should go on to read, which may be at once. */
  @SuppressWarnings("ThreadPriorityCheck") // Yielding only lets other work have the core first.
  void replied() {
    long start = System.nanoTime();
    lastReply = start;
    if (busy && hasSpareCore && taken.compareAndSet(false, true)) {
      while (!connection.hasRequest() && System.nanoTime() - start < WATCH_NANOS) {
        Thread.yield();
      }
      taken.set(false);
    }
  }
}
