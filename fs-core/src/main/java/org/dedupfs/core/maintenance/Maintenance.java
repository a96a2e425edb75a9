package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.commit.Operation;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.spool.Spool;
import org.dedupfs.core.store.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the tasks on a whole store, one at a time, and collects garbage unasked: when much has built
 * up, when space runs low, and before a write is refused. Close it before the filesystem.
 */
public final class Maintenance implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Maintenance.class);

  private static final Duration CHECK_INTERVAL = Duration.ofSeconds(10);

  /**
   * Deletions come in bursts, so garbage has to be there for this many checks, or two if space is
   * low.
   */
  private static final int PATIENT_CHECKS = 6;

  /** With less than this let go of, not even a full disk starts a collection. */
  static final long MIN_CHURN = 256 << 10;

  /** With space to spare, the garbage has to be reckoned at this much, and a fifth of the store. */
  private static final long MIN_GARBAGE = 32 << 20;

  /** How long a write that does not fit waits for a collection that is under way. */
  private static final Duration WRITE_PATIENCE = Duration.ofMinutes(1);

  private final Engine engine;
  private final ReentrantLock running = new ReentrantLock(true);
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("collector"));
  private volatile boolean collecting;
  private volatile boolean closing;
  private int checksWithGarbage;

  public Maintenance(FileSystem fs) {
    this.engine = fs.engine();
  }

  /** Starts collecting unasked. */
  public void watch() {
    if (!engine.store().settings().readOnly()) {
      engine.admission().whenFull(this::makeRoom);
      long period = CHECK_INTERVAL.toMillis();
      var unused = timer.scheduleWithFixedDelay(this::check, period, period, TimeUnit.MILLISECONDS);
    }
  }

  /** Returns the bytes freed. */
  public long collect(Collector.Effort effort, Progress progress) throws IOException {
    return alone(
        () -> {
          collecting = true;
          try {
            return new Collector(engine, effort, stoppable(progress)).collect();
          } finally {
            collecting = false;
          }
        });
  }

  /** What a collection would free at the least. */
  public long estimateGarbage(Progress progress) throws IOException {
    return alone(
        () -> new Collector(engine, Collector.Effort.THOROUGH, stoppable(progress)).estimate());
  }

  public Scrubber.Result scrub(Progress progress, Namespace.Visitor<String> damagedFiles)
      throws IOException {
    return alone(() -> new Scrubber(engine, stoppable(progress)).run(true, damagedFiles));
  }

  public Inspector.Result inspect(long inode, Progress progress) throws IOException {
    return alone(() -> new Inspector(engine, stoppable(progress)).run(inode));
  }

  public SpaceMap.Area map(Progress progress) throws IOException {
    return alone(() -> SpaceMap.of(engine, stoppable(progress)));
  }

  /** Runs something that uses objects which no root refers to yet. */
  public <T> T withoutCollection(Operation<T> task) throws IOException {
    return alone(task);
  }

  /** Stops the task that is running, and waits for that. */
  @Override
  public void close() {
    closing = true;
    timer.shutdown();
    running.lock();
    try {
      engine.admission().whenFull(() -> {});
    } finally {
      running.unlock();
    }
  }

  /** One look at whether to collect. Returns whether it did. */
  boolean check() {
    try {
      boolean low = engine.admission().available() < engine.admission().capacity() / 10;
      long churn = engine.store().churn().get();
      long stored = engine.store().storedBytes();
      // What was let go of is taken to have shrunk as much as everything else.
      double garbage =
          churn
              * Math.min(
                  1,
                  (double) stored
                      / Math.max(1, engine.namespace().totals().logicalBytes() + churn));
      boolean worthwhile =
          low
              ? churn >= Math.max(MIN_CHURN, stored / 100)
              : garbage >= Math.max(MIN_GARBAGE, stored / 5);
      checksWithGarbage =
          worthwhile
                  && engine.store().health().failure().isEmpty()
                  && engine.store().storage().spool().flatMap(Spool::failure).isEmpty()
              ? checksWithGarbage + 1
              : 0;
      if (checksWithGarbage >= (low ? 2 : PATIENT_CHECKS)) {
        checksWithGarbage = 0;
        LOG.info(
            "Collected {} bytes of garbage",
            collect(low ? Collector.Effort.THOROUGH : Collector.Effort.GENTLE, new Pacer()));
        return true;
      }
    } catch (IOException | RuntimeException e) {
      LOG.warn("A collection stopped: {}", e.getMessage());
    }
    return false;
  }

  private void makeRoom() {
    try {
      // Writers that come together wait for one collection, but none waits for a scrub.
      if (running.isHeldByCurrentThread()
          || !(running.tryLock(10, TimeUnit.MILLISECONDS)
              || (collecting
                  && running.tryLock(WRITE_PATIENCE.toMillis(), TimeUnit.MILLISECONDS)))) {
        return;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return;
    }
    try {
      if (engine.store().churn().get() >= MIN_CHURN) {
        collect(Collector.Effort.THOROUGH, Progress.SILENT);
      }
    } catch (IOException e) {
      LOG.warn("Cannot make room: {}", e.getMessage());
    } finally {
      running.unlock();
    }
  }

  private <T> T alone(Operation<T> task) throws IOException {
    running.lock();
    try {
      stoppable(Progress.SILENT).report("starting", 0, 0);
      engine.store().storage().requireReachable();
      return task.run();
    } finally {
      running.unlock();
    }
  }

  private Progress stoppable(Progress progress) {
    return (phase, done, total) -> {
      if (closing) {
        throw new InterruptedIOException("the filesystem is being unmounted");
      }
      progress.report(phase, done, total);
    };
  }

  /**
   * Rests as long as it has worked, so that programs keep most of the disk; unless someone is
   * waiting.
   */
  private final class Pacer implements Progress {
    private static final long SLICE_NANOS = 50_000_000;

    private long since = System.nanoTime();

    @Override
    public void report(String phase, long done, long total) {
      if (System.nanoTime() - since > SLICE_NANOS && !running.hasQueuedThreads()) {
        LockSupport.parkNanos(SLICE_NANOS);
        since = System.nanoTime();
      }
    }
  }
}
