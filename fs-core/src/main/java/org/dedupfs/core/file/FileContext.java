package org.dedupfs.core.file;

import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.journal.Records;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Store;

/**
 * What all open files share.
 *
 * @param records the next commit's records
 * @param heapBytes the memory in all write buffers
 */
record FileContext(
    Store store,
    LiveNamespace namespace,
    Records records,
    FormerContent former,
    AtomicLong heapBytes) {
  Namespace view(long inode) throws ErrnoException {
    return new Views(store, namespace).of(inode);
  }
}
