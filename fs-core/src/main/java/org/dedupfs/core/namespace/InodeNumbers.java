package org.dedupfs.core.namespace;

import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;

/**
 * How one space of inode numbers covers the live namespace and every snapshot. A tree knows only
 * the low 40 bits; the bits above are the number of the snapshot, or 0.
 */
public final class InodeNumbers {
  private static final int LOCAL_BITS = 40;

  /** The directory {@code .snapshots}, which is in no tree. */
  public static final long SNAPSHOTS = (1L << LOCAL_BITS) - 1;

  public static final long MAX_SNAPSHOT = (1L << (Long.SIZE - 1 - LOCAL_BITS)) - 1;

  private InodeNumbers() {}

  public static long of(long snapshot, long local) {
    return snapshot << LOCAL_BITS | local;
  }

  public static long snapshot(long number) {
    return number >>> LOCAL_BITS;
  }

  public static long local(long number) {
    return number & SNAPSHOTS;
  }

  public static boolean isLive(long number) {
    return number < SNAPSHOTS;
  }

  public static void requireLive(long number) throws ErrnoException {
    if (!isLive(number)) {
      throw Errno.EROFS.exception("snapshots are read-only");
    }
  }
}
