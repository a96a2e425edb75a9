package org.dedupfs.daemon.kernel;

import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;

/**
 * Maps inode numbers to the kernel's node ids. They are the same until a snapshot is restored. From
 * then on live inodes get new ids, so that nothing that the kernel has cached can pass for them.
 */
record Nodes(Snapshots snapshots) {
  private static final long RESTORED = Long.MIN_VALUE;

  long node(long inode) {
    long restores = snapshots.restores();
    return restores == 0 || inode <= Inode.ROOT || !InodeNumbers.isLive(inode)
        ? inode
        : RESTORED | InodeNumbers.of(restores, inode);
  }

  /** On ESTALE the kernel looks the path up again by itself. */
  long inode(long node) throws ErrnoException {
    if (isStale(node)) {
      throw Errno.ESTALE.exception();
    }
    return decode(node);
  }

  boolean isStale(long node) {
    return node(decode(node)) != node;
  }

  static long decode(long node) {
    return (node & RESTORED) == 0 ? node : InodeNumbers.local(node);
  }
}
