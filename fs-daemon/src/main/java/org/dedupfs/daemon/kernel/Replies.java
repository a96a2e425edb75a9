package org.dedupfs.daemon.kernel;

import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.jspecify.annotations.Nullable;

/** The structures that describe an inode in a reply. */
final class Replies {
  static final int ENTRY_BYTES = 128;

  /** Every change goes through this kernel or is announced to it, so its caches cannot go stale. */
  private static final long CACHE_SECONDS = TimeUnit.DAYS.toSeconds(1);

  private static final Inode NOTHING = new Inode(0, 0);

  private Replies() {}

  /** {@code fuse_entry_out}. With no inode, it lets the kernel remember that the name is absent. */
  static void entry(Request request, @Nullable Inode inode) {
    Inode described = inode == null ? NOTHING : inode;
    request.out.putLong(request.nodes().node(described.number)).putLong(0);
    request
        .out
        .putLong(cacheSeconds(request.node()))
        .putLong(cacheSeconds(described.number))
        .putLong(0);
    inode(request.out, described);
  }

  /** {@code fuse_attr_out}. */
  static void attributes(ByteBuffer out, Inode inode) {
    inode(out.putLong(cacheSeconds(inode.number)).putLong(0), inode);
  }

  /** The list of snapshots is the exception: it is simply not cached. */
  private static long cacheSeconds(long inode) {
    return inode == InodeNumbers.SNAPSHOTS ? 0 : CACHE_SECONDS;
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
