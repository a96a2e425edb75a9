package org.dedupfs.core.store;

import java.time.Clock;
import java.time.Duration;
import org.dedupfs.core.transform.Policy;

/**
 * How a store is opened. None of it is recorded in the store.
 *
 * @param commitInterval how long a change may wait to be durable; zero leaves commits to the caller
 */
public record Settings(
    Policy policy, Sizes sizes, Duration commitInterval, boolean readOnly, Clock clock) {
  /** The defaults, sized for this JVM's heap. */
  public static Settings defaults() {
    return new Settings(
        Policy.DEFAULT,
        Sizes.forHeap(Runtime.getRuntime().maxMemory()),
        Duration.ofSeconds(5),
        false,
        Clock.systemUTC());
  }

  public Settings withReadOnly(boolean value) {
    return new Settings(policy, sizes, commitInterval, value, clock);
  }

  public Settings withPolicy(Policy value) {
    return new Settings(value, sizes, commitInterval, readOnly, clock);
  }
}
