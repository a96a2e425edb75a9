package org.dedupfs.core.fs;

import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Timestamp;
import org.jspecify.annotations.Nullable;

/** The attributes that one call sets. Those left null stay as they are. */
public final class AttributeChange {
  /** Stands for the filesystem's current time, as {@code UTIME_NOW} does. */
  public static final Timestamp NOW = new Timestamp(0, -1);

  public @Nullable Integer permissions;
  public @Nullable Integer uid;
  public @Nullable Integer gid;
  public @Nullable Long size;
  public @Nullable Timestamp accessed;
  public @Nullable Timestamp modified;
  public @Nullable Timestamp changed;

  void applyTo(Inode inode, Timestamp now) {
    inode.changed = changed == null ? now : resolve(changed, now);
    if (permissions != null) {
      inode.mode = inode.type() | (permissions & Mode.PERMISSIONS);
    }
    if (uid != null) {
      inode.uid = uid;
    }
    if (gid != null) {
      inode.gid = gid;
    }
    if (size != null) {
      inode.size = size;
      inode.modified = now;
    }
    if (accessed != null) {
      inode.accessed = resolve(accessed, now);
    }
    if (modified != null) {
      inode.modified = resolve(modified, now);
    }
  }

  private static Timestamp resolve(Timestamp time, Timestamp now) {
    return time.nanos() == NOW.nanos() ? now : time;
  }
}
