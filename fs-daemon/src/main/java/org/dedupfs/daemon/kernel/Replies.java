package org.dedupfs.daemon.kernel;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Timestamp;
import org.jspecify.annotations.Nullable;

/** The structures that describe an inode in a reply. */
final class Replies {
  static final int ENTRY_BYTES = 128;

  /** Every change goes through this kernel or is announced to it, so its caches cannot go stale. */
  private static final long CACHE_SECONDS = TimeUnit.DAYS.toSeconds(1);

  private static final int BASIC_STATS = 0x7ff;
  private static final int BIRTH_TIME = 0x800;

  private static final Inode NOTHING = new Inode(0, 0);

  private Replies() {}

  /** {@code fuse_entry_out}. With no inode, it lets the kernel remember that the name is absent. */
  static void entry(Request request, @Nullable Inode inode) {
    Inode described = inode == null ? NOTHING : inode;
    request.out.putLong(request.nodes().node(described.number)).putLong(generation(described));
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

  /** {@code fuse_statx_out}. */
  static void statx(ByteBuffer out, Inode inode) {
    Timestamp born = inode.extras.born();
    out.putLong(cacheSeconds(inode.number)).put(new byte[24]);
    out.putInt(BASIC_STATS | (born == null ? 0 : BIRTH_TIME))
        .putInt(Limits.PREFERRED_IO_BYTES)
        .putLong(0);
    out.putInt(inode.links)
        .putInt(inode.uid)
        .putInt(inode.gid)
        .putShort((short) inode.mode)
        .putShort((short) 0);
    out.putLong(inode.number).putLong(inode.size).putLong(inode.sectors()).putLong(0);
    for (Timestamp time :
        List.of(
            inode.accessed, born == null ? Timestamp.ZERO : born, inode.changed, inode.modified)) {
      out.putLong(time.seconds()).putInt(time.nanos()).putInt(0);
    }
    // The device's major and minor number, as Linux packs them into 32 bits.
    out.putInt(inode.device >>> 8 & 0xfff)
        .putInt((inode.device & 0xff) | (inode.device >>> 12 & 0xfff00));
    out.put(new byte[120]);
  }

  /**
   * Keeps a file handle from leading to another file of the same number, as there may be after a
   * crash or the restore of a snapshot from elsewhere.
   */
  private static long generation(Inode inode) {
    Timestamp born = inode.extras.born();
    return born == null || inode.number == Inode.ROOT
        ? 0
        : Hashes.mix(Hashes.mix(born.seconds()) + born.nanos()) >>> Integer.SIZE;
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
