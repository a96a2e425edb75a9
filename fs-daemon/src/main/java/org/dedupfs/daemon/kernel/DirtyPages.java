package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.agrona.collections.Long2ObjectHashMap;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.store.Threads;
import org.dedupfs.daemon.system.Programs;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Looks after the written data that only the kernel has. Left alone, the kernel would keep it for
 * half a minute if the file stays open, and would let {@code lseek} take it for a hole.
 */
final class DirtyPages implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(DirtyPages.class);

  /**
   * Data waits two of these ticks in the kernel, and then up to half of the interval in the daemon.
   */
  private static final int TICKS_PER_COMMIT = 5;

  private static final Duration LONG_LULL = Duration.ofMillis(50);
  private static final Duration SHORT_LULL = Duration.ofMillis(1);
  private static final int MAX_LULLS = 100;

  private static final class Writers {
    final long sinceTick;
    int handles;

    Writers(long sinceTick) {
      this.sinceTick = sinceTick;
    }
  }

  private final Connection connection;
  private final Path mountPoint;
  private final Long2ObjectHashMap<Writers> writers = new Long2ObjectHashMap<>();

  /** Not a thread that serves requests, since what it does waits for those. */
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(Threads.named("write-back"));

  private final AtomicLong arrivals = new AtomicLong();
  private final AtomicLong applied = new AtomicLong();
  private long tick;
  private boolean syncing;

  DirtyPages(Connection connection, Path mountPoint, Duration commitInterval) {
    this.connection = connection;
    this.mountPoint = mountPoint;
    long period = commitInterval.toMillis() / TICKS_PER_COMMIT;
    var unused =
        thread.scheduleWithFixedDelay(
            this::writeBackOldFiles, period, period, TimeUnit.MILLISECONDS);
  }

  synchronized void opened(long inode) {
    writers.computeIfAbsent(inode, first -> new Writers(tick)).handles++;
  }

  synchronized void released(long inode) {
    if (--writers.get(inode).handles == 0) {
      writers.remove(inode);
    }
  }

  /**
   * Closing a file writes its pages back, so only one that is open for writing can have dirty ones.
   */
  synchronized boolean mayHave(long inode) {
    return writers.containsKey(inode);
  }

  /** Runs an action on another thread, once the daemon has all of a file's data. */
  void afterWriteBack(long node, Runnable action) {
    thread.execute(
        () -> {
          connection.invalidateData(node);
          awaitLull(SHORT_LULL);
          action.run();
        });
  }

  /** Applies a write that the kernel has sent from its cache. */
  void receive(Action write) throws IOException {
    arrivals.incrementAndGet();
    try {
      write.run();
    } finally {
      applied.incrementAndGet();
    }
  }

  /** Has all files written back. */
  void writeBackAll() {
    if (CompletableFuture.supplyAsync(() -> sync(Long.MAX_VALUE), thread).join()) {
      awaitLull(LONG_LULL);
    }
  }

  /**
   * The kernel may queue writes without waiting for them, so this waits until they cease; a busy
   * writer is not waited out.
   */
  private void awaitLull(Duration lull) {
    long seen = -1;
    for (int tries = 0;
        tries < MAX_LULLS && (seen != applied.get() || seen != arrivals.get());
        tries++) {
      seen = applied.get();
      LockSupport.parkNanos(lull.toNanos());
    }
  }

  /** Whether a helper process has the mount open, so that {@code umount} would find it busy. */
  synchronized boolean isSyncing() {
    return syncing;
  }

  void afterSyncing(Runnable action) {
    thread.execute(action);
  }

  @Override
  public void close() {
    thread.shutdown();
  }

  private void writeBackOldFiles() {
    long now;
    synchronized (this) {
      now = ++tick;
    }
    sync(now - 1);
  }

  /**
   * Syncs the mount if a file has been open for writing since before a tick, and returns whether it
   * did.
   *
   * <p>Another process makes the call. A thread of this one would wait inside the kernel for its
   * own daemon, and could then not be killed.
   */
  private boolean sync(long beforeTick) {
    synchronized (this) {
      syncing = writers.values().stream().anyMatch(file -> file.sinceTick < beforeTick);
      if (!syncing) {
        return false;
      }
    }
    try {
      Programs.syncFileSystem(mountPoint);
    } catch (IOException e) {
      LOG.debug("Cannot write back the kernel's cache", e);
    } finally {
      synchronized (this) {
        syncing = false;
      }
    }
    return true;
  }
}
