package org.dedupfs.core.file;

import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.tree.Tree;

/** Finds the namespace that an inode number belongs to: the live one, or a snapshot. */
public record Views(Store store, LiveNamespace live) {
  /** {@code .snapshots} counts as live, where it has no items. */
  public Namespace of(long inode) throws ErrnoException {
    long number = InodeNumbers.snapshot(inode);
    return number == 0
        ? live.view()
        : of(
            store
                .root()
                .snapshots()
                .numbered(number)
                .orElseThrow(() -> Errno.ESTALE.exception("the snapshot has been deleted")));
  }

  public Namespace of(Snapshot snapshot) {
    return new Namespace(new Tree(store.pages(), snapshot.tree()));
  }
}
