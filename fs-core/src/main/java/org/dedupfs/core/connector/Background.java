package org.dedupfs.core.connector;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The threads of the layers of connectors. They start when they are first needed. */
public final class Background implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Background.class);

  /** How long a chore may go on once the store is closing. A little rebuilding thus gets done. */
  private static final Duration GRACE = Duration.ofSeconds(2);

  private final @Nullable Function<String, ThreadFactory> factories;
  private final List<ExecutorService> pools = new CopyOnWriteArrayList<>();
  private final List<ExecutorService> chores = new CopyOnWriteArrayList<>();
  private volatile long stopTime;
  private volatile boolean stopping;

  private Background(@Nullable Function<String, ThreadFactory> factories) {
    this.factories = factories;
  }

  public static Background on(Function<String, ThreadFactory> named) {
    return new Background(named);
  }

  /** Does everything in the calling thread, and each chore only once. */
  public static Background inline() {
    return new Background(null);
  }

  /** Threads for requests, which nobody waits for on closing: a target may have hung. */
  public Executor pool(String name, int threads) {
    if (factories == null) {
      return Runnable::run;
    }
    ExecutorService pool = Executors.newFixedThreadPool(threads, factories.apply(name));
    pools.add(pool);
    return pool;
  }

  /** Runs a chore now and then again after each pause, on a thread of its own. */
  public void repeat(String name, Duration pause, Action chore) {
    var unused = repeatOrWake(name, pause, chore);
  }

  /** As {@link #repeat}, and returns what makes the chore run once more without the pause. */
  @Internal
  public Runnable repeatOrWake(String name, Duration pause, Action chore) {
    AtomicBoolean woken = new AtomicBoolean();
    Runnable guarded =
        () -> {
          woken.set(false);
          try {
            chore.run();
          } catch (IOException e) {
            LOG.debug("The chore '{}' stopped, and will be tried again", name, e);
          } catch (RuntimeException e) {
            LOG.error("The chore '{}' failed", name, e);
          }
        };
    if (factories == null) {
      guarded.run();
      return guarded;
    }
    ScheduledExecutorService timer =
        Executors.newSingleThreadScheduledExecutor(factories.apply(name));
    chores.add(timer);
    var unused = timer.scheduleWithFixedDelay(guarded, 0, pause.toMillis(), TimeUnit.MILLISECONDS);
    return () -> {
      try {
        if (!woken.getAndSet(true)) {
          timer.execute(guarded);
        }
      } catch (RejectedExecutionException closing) {
        LOG.debug("The chore '{}' has ended", name);
      }
    };
  }

  /** For a long chore to call between its steps. */
  public void checkRunning() throws InterruptedIOException {
    if (stopping && System.nanoTime() - stopTime > 0) {
      throw new InterruptedIOException("the store is closing");
    }
  }

  /** Ends the chores, and waits for those that are running. */
  public void stopChores() {
    stopTime = System.nanoTime() + GRACE.toNanos();
    stopping = true;
    chores.forEach(ExecutorService::shutdown);
    try {
      for (ExecutorService chore : chores) {
        chore.awaitTermination(1, TimeUnit.DAYS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    stopChores();
    pools.forEach(ExecutorService::shutdown);
  }
}
