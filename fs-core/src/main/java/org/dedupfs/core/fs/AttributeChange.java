package org.dedupfs.core.fs;

import java.io.IOException;
import java.util.Objects;
import java.util.stream.Stream;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.namespace.Transaction;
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

  /** Whether to clear the bits that would let a changed program keep its privileges. */
  public boolean dropPrivileges;

  /** Whether the caller is outside the file's group, so that those include any set-group-ID bit. */
  @Internal public boolean byOutsider;

  /** What gives a copy the owner, the mode and the times of its source. */
  @Internal
  public static AttributeChange toMatch(Inode source) {
    AttributeChange change = new AttributeChange();
    change.permissions = source.mode;
    change.uid = source.uid;
    change.gid = source.gid;
    change.accessed = source.accessed;
    change.modified = source.modified;
    return change;
  }

  void applyTo(Transaction transaction, Inode inode) throws IOException {
    if (onlyTouches()) {
      Protection.toAdd(inode);
    } else {
      Protection.toChange(inode);
    }
    Timestamp now = transaction.now();
    if (dropPrivileges && !inode.isDirectory()) {
      inode.mode &=
          ~(Mode.SET_UID
              | ((inode.mode & Mode.GROUP_EXECUTE) != 0 || byOutsider ? Mode.SET_GID : 0));
    }
    inode.changed = changed == null ? now : resolve(changed, now);
    if (permissions != null) {
      inode.mode = inode.type() | (permissions & Mode.PERMISSIONS);
      byte[] acl = transaction.before().xattr(inode.number, Acl.ACCESS);
      if (acl != null) {
        new Acl(acl).setPermissions(inode.mode).applyTo(transaction, inode);
      }
    }
    if (uid != null) {
      inode.uid = uid;
    }
    if (gid != null) {
      inode.gid = gid;
    }
    if (size != null && size != inode.size) {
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

  /** Whether it does no more than a write would. */
  private boolean onlyTouches() {
    return Stream.of(permissions, uid, gid, size).allMatch(Objects::isNull)
        && Stream.of(accessed, modified, changed)
            .allMatch(time -> time == null || time.equals(NOW));
  }

  private static Timestamp resolve(Timestamp time, Timestamp now) {
    return time.nanos() == NOW.nanos() ? now : time;
  }
}
