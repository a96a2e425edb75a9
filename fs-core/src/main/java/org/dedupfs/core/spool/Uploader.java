package org.dedupfs.core.spool;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.RateLimit;
import org.dedupfs.core.error.BackOff;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.function.Visitor;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Does the steps of the backlog to the targets, one at a time and in their order. Thread-safe. */
final class Uploader {
  private static final Logger LOG = LoggerFactory.getLogger(Uploader.class);

  /** How often it looks whether a rest is over and the targets are back. That costs no request. */
  private static final Duration LOOK_PAUSE = Duration.ofSeconds(1);

  /** How long a rate limit may hold up one who wants the whole backlog uploaded now. */
  private static final Duration LONGEST_PACING = Duration.ofMinutes(1);

  private final Ledger ledger;
  private final Connector targets;
  private final Visitor<Ledger.Step> onDone;
  private final BackOff rest = new BackOff(Duration.ofSeconds(2), Duration.ofMinutes(10));

  /** Held for each step. */
  private final ReentrantLock uploading = new ReentrantLock(true);

  private volatile RateLimit limit = new RateLimit(System::nanoTime);

  /** Until it has a thread, whoever adds a step does it. */
  private volatile Runnable wake = this::drain;

  private volatile @Nullable String failure;

  /** {@code onDone} has to take a step out of the ledger. */
  Uploader(Ledger ledger, Connector targets, Visitor<Ledger.Step> onDone) {
    this.ledger = ledger;
    this.targets = targets;
    this.onDone = onDone;
  }

  void start(Background background, RateLimit rate) {
    limit = rate;
    wake =
        background.repeatOrWake(
            "upload",
            LOOK_PAUSE,
            () -> {
              while (!rest.isResting() && next(background::checkRunning)) {
                background.checkRunning();
              }
            });
  }

  /** Says that the backlog has a new step. */
  void wake() {
    if (failure == null) {
      wake.run();
    }
  }

  /** Why the last step failed, if it did. */
  Optional<String> failure() {
    return Optional.ofNullable(failure);
  }

  /** Does steps in this thread for as long as that works, whether or not a rest is over. */
  void drain() {
    long deadline = System.nanoTime() + LONGEST_PACING.toNanos();
    Action patience =
        () -> {
          if (System.nanoTime() - deadline > 0) {
            throw new InterruptedIOException("the rate limit holds it back");
          }
        };
    try {
      while (next(patience)) {}
    } catch (IOException e) {
      LOG.info("The rest of the backlog waits, because {}", e.getMessage());
    }
  }

  /** Waits until steps have brought a condition about, one has failed, or the time is up. */
  synchronized void await(BooleanSupplier condition, long nanos) throws InterruptedIOException {
    long start = System.nanoTime();
    try {
      for (long left = nanos;
          left > 0 && failure == null && !condition.getAsBoolean();
          left = nanos - (System.nanoTime() - start)) {
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }

  /** Runs something that no step may overlap. */
  <T> T alone(Operation<T> task) throws IOException {
    uploading.lock();
    try {
      return task.run();
    } finally {
      uploading.unlock();
    }
  }

  /** Does the first step once the rate allows, and returns whether there was one and it worked. */
  private boolean next(Action whilePaced) throws IOException {
    if (ledger.first().isPresent()) {
      limit.await(whilePaced);
    }
    return alone(
        () -> {
          Optional<Ledger.Step> first = ledger.first();
          return first.isPresent() && attempt(first.get());
        });
  }

  private boolean attempt(Ledger.Step step) {
    boolean sent = false;
    try {
      targets.checkHealth();
      sent = true;
      if (step.isPut()) {
        targets.put(step.blob().name(), Slice.of(ledger.read(step, 0, (int) step.blob().size())));
      } else {
        targets.delete(step.blob());
      }
      onDone.visit(step);
      rest.end();
      report(null);
      return true;
    } catch (IOException | RuntimeException e) {
      if (sent) {
        rest.begin();
      }
      report(String.valueOf(e.getMessage()));
      return false;
    }
  }

  private synchronized void report(@Nullable String outcome) {
    if (failure == null && outcome != null) {
      LOG.warn("Writes collect locally, because {}", outcome);
    } else if (failure != null && outcome == null) {
      LOG.info("Uploading works again");
    }
    failure = outcome;
    notifyAll();
  }
}
