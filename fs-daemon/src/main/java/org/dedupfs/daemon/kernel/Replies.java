package org.dedupfs.daemon.kernel;

import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.namespace.Inode;
import org.jspecify.annotations.Nullable;

/** The structures that describe an inode in a reply. */
final class Replies {
  static final int ENTRY_BYTES = 128;

  /** Every change goes through this kernel or is announced to it, so its caches cannot go stale. */
  private static final long CACHE_SECONDS = TimeUnit.DAYS.toSeconds(1);

  private static final Inode NOTHING = new Inode(0, 0);

  private Replies() {}

  /** {@code fuse_entry_out}. With no inode, it lets the kernel remember that the name is absent. */
  static void entry(ByteBuffer out, @Nullable Inode inode, long generation) {
    Inode described = inode == null ? NOTHING : inode;
    out.putLong(described.number)
        .putLong(generation)
        .putLong(CACHE_SECONDS)
        .putLong(CACHE_SECONDS)
        .putLong(0);
    inode(out, described);
  }

  /** {@code fuse_attr_out}. */
  static void attributes(ByteBuffer out, Inode inode) {
    inode(out.putLong(CACHE_SECONDS).putLong(0), inode);
  }

  /** {@code fuse_attr}. */
  private static void inode(ByteBuffer out, Inode inode) {
    out.putLong(inode.number).putLong(inode.size).putLong(inode.sectors());
    out.putLong(inode.accessed.seconds())
        .putLong(inode.modified.seconds())
        .putLong(inode.changed.seconds());
    out.putInt(inode.accessed.nanos()).putInt(inode.modified.nanos()).putInt(inode.changed.nanos());
    out.putInt(inode.mode)
        .putInt(inode.links)
        .putInt(inode.uid)
        .putInt(inode.gid)
        .putInt(inode.device);
    out.putInt(Limits.PREFERRED_IO_BYTES).putInt(0);
  }
}
