package org.dedupfs.core.error;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import org.dedupfs.core.function.Internal;

/**
 * A rest that doubles with each failure in a row. Each is up to half as long again, by chance, so
 * that devices which one outage has hit do not all come back at once. Thread-safe.
 */
@Internal
public final class BackOff {
  private final Duration first;
  private final Duration longest;
  private long nanos;
  private long until;

  public BackOff(Duration first, Duration longest) {
    this.first = first;
    this.longest = longest;
  }

  /** Returns how long this rest is. */
  public synchronized Duration begin() {
    nanos = Math.min(longest.toNanos(), Math.max(first.toNanos(), 2 * nanos));
    long rest = nanos + ThreadLocalRandom.current().nextLong(nanos / 2 + 1);
    until = System.nanoTime() + rest;
    return Duration.ofNanos(rest);
  }

  public synchronized void end() {
    nanos = 0;
  }

  public synchronized boolean isResting() {
    return nanos > 0 && until - System.nanoTime() > 0;
  }
}
