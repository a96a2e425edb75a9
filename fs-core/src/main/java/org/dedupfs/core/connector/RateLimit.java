package org.dedupfs.core.connector;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;

/**
 * Keeps uploads to an average rate. A blob is sent at once and paid for afterwards, so that the
 * waiting can be done where no lock is held. Thread-safe.
 */
@Internal
public final class RateLimit {
  public static final long NONE = 0;

  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);
  private static final long CHECK_NANOS = SECOND / 5;

  private final LongSupplier nanoTime;
  private long bytesPerSecond = NONE;
  private long paidUntil;

  public RateLimit(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
    paidUntil = nanoTime.getAsLong();
  }

  public synchronized void set(long value) {
    bytesPerSecond = value;
  }

  /** To be called as the bytes set out. Time that was not used cannot be saved up. */
  public synchronized void spend(long bytes) {
    if (bytesPerSecond != NONE) {
      paidUntil = nanoTime.getAsLong() + debtNanos() + bytes * SECOND / bytesPerSecond;
    }
  }

  /** Waits until more may be sent. {@code check} runs meanwhile, and may throw to end the wait. */
  public void await(Action check) throws IOException {
    for (long debt = debtNanos(); debt > 0; debt = debtNanos()) {
      check.run();
      LockSupport.parkNanos(Math.min(debt, CHECK_NANOS));
    }
  }

  synchronized long debtNanos() {
    return Math.max(0, paidUntil - nanoTime.getAsLong());
  }
}
