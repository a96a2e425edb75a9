package org.dedupfs.daemon.mount;

/** Hears of each request that a front end answers. */
public interface OperationLog extends AutoCloseable {
  /** Costs nothing, not even a look at the clock. */
  OperationLog NONE = new OperationLog() {};

  /** Returns what to pass to {@link #finish}. */
  default long start() {
    return 0;
  }

  default void finish(String operation, long start, int errno) {}

  @Override
  default void close() {}
}
