package org.dedupfs.daemon.mount;

import org.dedupfs.core.function.Internal;

/** The flags of open(2). */
@Internal
public record OpenFlags(int bits) {
  private static final int ACCESS_MODE = 3;
  private static final int READ_WRITE = 2;
  private static final int APPEND = 0x400;

  /** {@code O_SYNC} includes it. */
  private static final int DATA_SYNC = 0x1000;

  public boolean writes() {
    return (bits & ACCESS_MODE) != 0;
  }

  /** Whether they allow a shared writable mapping. */
  public boolean canMap() {
    return (bits & ACCESS_MODE) == READ_WRITE;
  }

  public boolean appends() {
    return (bits & APPEND) != 0;
  }

  public boolean isSynchronous() {
    return (bits & DATA_SYNC) != 0;
  }
}
