package org.dedupfs.core.store;

import java.time.Clock;
import java.time.Duration;
import org.dedupfs.core.index.IndexOptions;
import org.dedupfs.core.spool.SpoolLimits;
import org.dedupfs.core.transform.Policy;

/**
 * How a store is opened. None of it is recorded in the store.
 *
 * @param commitInterval how long a change may wait to be durable; zero leaves commits to the caller
 */
public record Settings(
    Policy policy,
    IndexOptions index,
    Sizes sizes,
    SpoolLimits spool,
    Duration commitInterval,
    boolean readOnly,
    Clock clock) {
  /** The defaults, sized for the heap of a daemon with the default memory limit. */
  public static Settings defaults() {
    return new Settings(
        Policy.DEFAULT,
        IndexOptions.DEFAULT,
        Sizes.forHeap(128 << 20),
        SpoolLimits.DEFAULT,
        Duration.ofSeconds(5),
        false,
        Clock.systemUTC());
  }

  public Settings withPolicy(Policy value) {
    return new Settings(value, index, sizes, spool, commitInterval, readOnly, clock);
  }

  public Settings withIndex(IndexOptions value) {
    return new Settings(policy, value, sizes, spool, commitInterval, readOnly, clock);
  }

  public Settings withSizes(Sizes value) {
    return new Settings(policy, index, value, spool, commitInterval, readOnly, clock);
  }

  public Settings withSpool(SpoolLimits value) {
    return new Settings(policy, index, sizes, value, commitInterval, readOnly, clock);
  }

  public Settings withCommitInterval(Duration value) {
    return new Settings(policy, index, sizes, spool, value, readOnly, clock);
  }

  public Settings withReadOnly(boolean value) {
    return new Settings(policy, index, sizes, spool, commitInterval, value, clock);
  }
}
