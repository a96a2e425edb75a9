package org.dedupfs.core.maintenance;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.BackOff;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.store.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the tasks on a whole store, one at a time, and collects garbage unasked: when much has built
 * up, when space runs low, and before a write is refused. Close it before the filesystem.
 */
public final class Maintenance implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Maintenance.class);

  private static final Duration BRIEF = Duration.ofSeconds(5);

  /** Stops a task that only reads, for a writer that needs a collection. */
  private static final class GiveWay extends InterruptedIOException {
    private static final long serialVersionUID = 1;
  }

  private final Engine engine;
  private final GarbageWatch garbage;
  private final BasisHorizon horizon;
  private final ReentrantLock running = new ReentrantLock(true);
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("collector"));

  /** The garbage is still there after a failure, and so may be its cause. */
  private final BackOff rest = new BackOff(Duration.ofSeconds(1), Duration.ofHours(1));

  private final Set<Thread> waitingWriters = ConcurrentHashMap.newKeySet();
  private final Set<Operation<Long>> drafts = ConcurrentHashMap.newKeySet();
  private volatile boolean collecting;
  private volatile boolean closing;

  public Maintenance(FileSystem fs) {
    this.engine = fs.engine();
    this.garbage = new GarbageWatch(engine);
    this.horizon = new BasisHorizon(engine.store().dataContainers().open().horizon());
  }

  /** Starts collecting unasked. */
  public void watch() {
    if (!engine.store().settings().readOnly()) {
      collectWhenFull();
      long period = GarbageWatch.INTERVAL.toMillis();
      var unused = timer.scheduleWithFixedDelay(this::check, period, period, TimeUnit.MILLISECONDS);
    }
  }

  /** The part of {@link #watch} that a command needs: collects before a change is refused. */
  @Internal
  public void collectWhenFull() {
    engine.admission().makeRoomWith(this::makeRoom);
  }

  /** Returns the bytes freed. */
  public long collect(Collector.Effort effort, Progress progress) throws IOException {
    return collect(new Collector(engine, horizon, drafts, effort, stoppable(progress)));
  }

  private long collect(Collector collector) throws IOException {
    return alone(
        () -> {
          collecting = true;
          try {
            long freed = collector.collect();
            rest.end();
            // Room on a target comes back only as the backlog's deletions reach it.
            engine.store().storage().awaitUploads();
            return freed;
          } finally {
            collecting = false;
          }
        });
  }

  /** What a collection would free at the least. */
  public long estimateGarbage(Progress progress) throws IOException {
    return givingWay(
        progress,
        (scratch, yielding) ->
            new Collector(engine, horizon, drafts, Collector.Effort.THOROUGH, yielding).estimate());
  }

  public Scrubber.Result scrub(Progress progress, Visitor<String> damagedFiles) throws IOException {
    return givingWay(progress, new Scrubber(engine, true, damagedFiles));
  }

  public Inspector.Result inspect(long inode, Progress progress) throws IOException {
    return givingWay(
        progress, (scratch, yielding) -> new Inspector(engine, scratch, yielding).run(inode));
  }

  public SpaceMap.Area map(Progress progress) throws IOException {
    return givingWay(progress, (scratch, yielding) -> SpaceMap.of(engine, scratch, yielding));
  }

  /**
   * By the number of each snapshot, what deleting it alone would free. Listing must work in any
   * state, so this is empty during a long task, with damage, and while a target is out of reach.
   */
  @Internal
  public Map<Long, Long> uniqueBytes(Progress progress) {
    Store store = engine.store();
    try {
      if (!store.root().snapshots().all().isEmpty()
          && running.tryLock(BRIEF.toMillis(), TimeUnit.MILLISECONDS)) {
        try {
          if (!store.settings().readOnly()) {
            engine.committer().checkpoint();
          }
          return alone(
              () ->
                  runWithScratch(
                      (scratch, heard) -> UniqueSpace.of(store, scratch, heard),
                      stoppable(progress)));
        } finally {
          running.unlock();
        }
      }
    } catch (IOException e) {
      LOG.info("The room that snapshots hold cannot be found: {}", e.getMessage());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return Map.of();
  }

  /** Runs something that uses objects which no root refers to yet. */
  public <T> T withoutCollection(Operation<T> task) throws IOException {
    return alone(task);
  }

  /**
   * Has collections spare a namespace that no root has, until the result is closed. {@code flush}
   * stores its pages and gives the id of its root. It may change only {@link #withoutCollection}.
   */
  @Internal
  public Closeable keep(Operation<Long> flush) {
    drafts.add(flush);
    return () -> drafts.remove(flush);
  }

  /** Stops the task that is running, and waits for that. */
  @Override
  public void close() {
    closing = true;
    timer.shutdown();
    running.lock();
    try {
      engine.admission().makeRoomWith(fits -> false);
    } finally {
      running.unlock();
    }
  }

  /** One look at whether to collect. Returns whether it did. */
  boolean check() {
    try {
      Optional<Collector.Effort> due = garbage.look();
      if (due.isPresent() && !rest.isResting()) {
        LOG.info("Collected {} bytes of garbage", collectUnasked(due.get(), new Pacer()));
        return true;
      }
    } catch (IOException | RuntimeException e) {
      LOG.warn("A collection stopped: {}", e.getMessage());
    }
    return false;
  }

  /**
   * Writers take turns here, so each waits for the collection that is under way, and starts another
   * only if that has not made room for it.
   */
  private boolean makeRoom(Operation<Boolean> fits) throws IOException {
    if (running.isHeldByCurrentThread() || !(collecting || hasGarbage())) {
      return fits.run();
    }
    waitingWriters.add(Thread.currentThread());
    running.lock();
    try {
      waitingWriters.remove(Thread.currentThread());
      if (fits.run()) {
        return true;
      }
      try {
        if (hasGarbage()) {
          collectUnasked(Collector.Effort.THOROUGH, Progress.SILENT);
        }
      } catch (IOException e) {
        LOG.warn("Cannot make room: {}", e.getMessage());
      }
      return fits.run();
    } finally {
      running.unlock();
    }
  }

  private long collectUnasked(Collector.Effort effort, Progress progress) throws IOException {
    Collector collector = new Collector(engine, horizon, drafts, effort, stoppable(progress));
    try {
      return collect(collector);
    } catch (IOException e) {
      if (collector.hasFreed()) {
        rest.end();
      }
      rest.begin();
      throw e;
    }
  }

  private boolean hasGarbage() {
    return engine.store().churn().get() >= GarbageWatch.MIN_CHURN && !rest.isResting();
  }

  /**
   * Runs a task that may take hours and can start again. It does so once, to let a collection go
   * first, so that it ends even on a store that keeps filling up.
   */
  private <T> T givingWay(Progress progress, RestartableTask<T> task) throws IOException {
    Progress stoppable = stoppable(progress);
    try {
      return alone(
          () ->
              runWithScratch(
                  task,
                  (phase, done, total) -> {
                    if (isWriterQueued() && task.canStartAgain()) {
                      throw new GiveWay();
                    }
                    stoppable.report(phase, done, total);
                  }));
    } catch (GiveWay e) {
      return alone(() -> runWithScratch(task, stoppable));
    }
  }

  private <T> T runWithScratch(RestartableTask<T> task, Progress progress) throws IOException {
    try (Scratch scratch = engine.store().newScratch()) {
      return task.run(scratch, progress);
    }
  }

  /** The lock is fair, so such a writer has its turn before the task starts again. */
  private boolean isWriterQueued() {
    return running.hasQueuedThreads() && waitingWriters.stream().anyMatch(running::hasQueuedThread);
  }

  private <T> T alone(Operation<T> task) throws IOException {
    running.lock();
    try {
      stoppable(Progress.SILENT).report("starting", 0, 0);
      engine.store().storage().requireReachable();
      return task.run();
    } catch (UncheckedIOException noScratch) {
      throw requireNonNull(noScratch.getCause());
    } finally {
      running.unlock();
    }
  }

  private Progress stoppable(Progress progress) {
    return (phase, done, total) -> {
      if (closing) {
        throw new InterruptedIOException("the filesystem is being unmounted");
      }
      if (collecting) {
        engine.store().storage().awaitRoom();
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
