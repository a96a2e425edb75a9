package org.dedupfs.daemon;

import java.io.IOException;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.crypto.Seal;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.journal.JournalReader;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.daemon.mount.MountOptions;
import org.dedupfs.daemon.mount.MountRequest;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A journal that was written with more memory may hold more than a daemon's heap can. The mount
 * helper, whose heap grows as needed, then moves it into containers before the daemon starts.
 */
final class LongJournal {
  private static final Logger LOG = LoggerFactory.getLogger(LongJournal.class);

  /** A replay takes up to twice a journal's records, beside its changed pages and the libraries. */
  private static final int HEAP_SHARE = 8;

  private LongJournal() {}

  static void checkpointIfAny(MountRequest request, StoreDirectory store, long heapBytes) {
    MountOptions options = request.options();
    try {
      if (!options.settings().readOnly()
          && options.snapshot().isEmpty()
          && recordBytes(store) > heapBytes / HEAP_SHARE) {
        try (StoreLock unused = StoreLock.acquire(store.path())) {
          store.open(options.settings().withSizes(Sizes.forHeap(heapBytes)), 1).close();
        }
      }
    } catch (IOException e) {
      LOG.debug("The daemon will meet the same failure, and report it", e);
    }
  }

  private static long recordBytes(StoreDirectory store) throws IOException {
    if (store.disk().size(Journal.DIRECTORY) == 0) {
      return 0;
    }
    MasterKey key = store.key();
    return JournalReader.recordBytes(
        store.disk(), store.superblock().id(), key == null ? Seal.NONE : key.sealer());
  }
}
