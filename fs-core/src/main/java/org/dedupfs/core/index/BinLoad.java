package org.dedupfs.core.index;

import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Judges whether the bins are under load: whether reading them has lately taken so much of the time
 * that it, and not hashing or compression, limits writing. Thread-safe.
 */
final class BinLoad {
  private static final long WINDOW_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** The load is high above half of a window, and normal again below a quarter. */
  private static final int HIGH = 2;

  private static final int NORMAL = 4;

  private final LongSupplier nanoTime;
  private long windowStart;
  private long spent;
  private boolean high;

  BinLoad(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
    this.windowStart = nanoTime.getAsLong();
  }

  long now() {
    return nanoTime.getAsLong();
  }

  synchronized void readSince(long start) {
    spent += now() - start;
  }

  synchronized boolean isHigh() {
    long elapsed = now() - windowStart;
    if (elapsed >= WINDOW_NANOS) {
      high = spent > elapsed / (high ? NORMAL : HIGH);
      windowStart += elapsed;
      spent = 0;
    }
    return high;
  }
}
