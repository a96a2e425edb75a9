package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.store.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the tasks on a whole store, one at a time, and collects garbage unasked: when much has built
 * up, when space runs low, and before a write is refused. Close it before the filesystem.
 */
public final class Maintenance implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Maintenance.class);

  /** How long a write that does not fit waits for a collection that is under way. */
  private static final Duration WRITE_PATIENCE = Duration.ofMinutes(1);

  private final Engine engine;
  private final GarbageWatch garbage;
  private final ReentrantLock running = new ReentrantLock(true);
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("collector"));
  private volatile boolean collecting;
  private volatile boolean closing;

  public Maintenance(FileSystem fs) {
    this.engine = fs.engine();
    this.garbage = new GarbageWatch(engine);
  }

  /** Starts collecting unasked. */
  public void watch() {
    if (!engine.store().settings().readOnly()) {
      engine.admission().whenFull(this::makeRoom);
      long period = GarbageWatch.INTERVAL.toMillis();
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

  public Scrubber.Result scrub(Progress progress, Visitor<String> damagedFiles) throws IOException {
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
      Optional<Collector.Effort> due = garbage.look();
      if (due.isPresent()) {
        LOG.info("Collected {} bytes of garbage", collect(due.get(), new Pacer()));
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
      if (engine.store().churn().get() >= GarbageWatch.MIN_CHURN) {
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
