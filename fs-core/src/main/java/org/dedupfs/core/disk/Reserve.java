package org.dedupfs.core.disk;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.ErrnoException;

/**
 * Space held back in a file of zeros. It is given up piece by piece when the disk is full, whoever
 * filled it, so that a store can still commit, delete and collect.
 */
public final class Reserve {
  public static final String FILE = "reserve";

  private static final long MAX_BYTES = 64 << 20;
  private static final int STEP_BYTES = 256 << 10;

  private final Disk disk;
  private final long target;

  public Reserve(Disk disk) throws IOException {
    this.disk = disk;
    this.target = sizeFor(disk.capacity().total());
  }

  /** How much is held back on a disk of this size. */
  public static long sizeFor(long diskBytes) {
    return Math.min(MAX_BYTES, diskBytes / 8);
  }

  /** The size of a whole reserve. */
  public long target() {
    return target;
  }

  /** How many bytes the reserve lacks. */
  public synchronized long missing() throws IOException {
    try (DiskFile file = disk.open(FILE, Disk.Mode.READ)) {
      return Math.max(0, target - file.size());
    } catch (NoSuchFileException e) {
      return target;
    }
  }

  /** Takes back as much of the missing space as the disk has. */
  public synchronized void refill() throws IOException {
    long missing = missing();
    if (missing == 0) {
      return;
    }
    Slice zeros = Slice.of(new byte[STEP_BYTES]);
    try (DiskFile file = disk.open(FILE, missing == target ? Disk.Mode.CREATE : Disk.Mode.UPDATE)) {
      for (long at = target - missing; at < target; at += STEP_BYTES) {
        file.write(at, zeros.slice(0, (int) Math.min(STEP_BYTES, target - at)));
      }
      file.sync();
    } catch (ErrnoException full) {
      // What fitted stays reserved.
    }
  }

  /** Frees one more piece, and returns false if none was left. */
  synchronized boolean release() throws IOException {
    long held = target - missing();
    if (held == 0) {
      return false;
    }
    try (DiskFile file = disk.open(FILE, Disk.Mode.UPDATE)) {
      file.truncate(Math.max(0, held - STEP_BYTES));
      // Journalling filesystems reuse freed blocks only once the truncation is committed.
      file.sync();
    }
    return true;
  }
}
