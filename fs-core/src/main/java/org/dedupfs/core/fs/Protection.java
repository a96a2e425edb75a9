package org.dedupfs.core.fs;

import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;

/** What the flags of chattr(1) forbid. The kernel enforces none of it for a FUSE filesystem. */
@Internal
public final class Protection {
  private Protection() {}

  public static boolean isProtected(Inode inode) {
    return inode.extras.hasAny(InodeExtras.IMMUTABLE | InodeExtras.APPEND_ONLY);
  }

  /** For a change to what an inode has: its data, its attributes, its names or its entries. */
  static Inode toChange(Inode inode) throws ErrnoException {
    if (isProtected(inode)) {
      throw Errno.EPERM.exception("inode " + inode.number + " is immutable or append-only");
    }
    return inode;
  }

  /** For one that only adds data at the end, or an entry. */
  static Inode toAdd(Inode inode) throws ErrnoException {
    return inode.extras.hasAny(InodeExtras.IMMUTABLE) ? toChange(inode) : inode;
  }
}
