package org.dedupfs.core.maintenance;

import java.time.Duration;

/** A rest that doubles with each failure in a row. Thread-safe. */
final class BackOff {
  private final Duration first;
  private final Duration longest;
  private long nanos;
  private long since;

  BackOff(Duration first, Duration longest) {
    this.first = first;
    this.longest = longest;
  }

  synchronized void begin() {
    nanos = Math.min(longest.toNanos(), Math.max(first.toNanos(), 2 * nanos));
    since = System.nanoTime();
  }

  synchronized void end() {
    nanos = 0;
  }

  synchronized boolean isResting() {
    return nanos > 0 && System.nanoTime() - since < nanos;
  }
}
