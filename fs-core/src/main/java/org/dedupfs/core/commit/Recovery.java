package org.dedupfs.core.commit;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.container.OpenContainers;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.journal.JournalReader;
import org.dedupfs.core.journal.JournalRecord;
import org.dedupfs.core.journal.Records;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.tree.Tree;

/** Rebuilds in memory the state of a store's last commit: its root, and then its journal. */
public record Recovery(
    Tree tree,
    Records records,
    LiveNamespace namespace,
    OpenFiles files,
    JournalReader.End journal) {
  /** Writes nothing, so it works on a full or read-only disk, and can be cut short at any point. */
  public static Recovery of(Store store) throws IOException {
    Tree tree = new Tree(store.pages(), store.firstRoot().tree());
    Records records = new Records();
    LiveNamespace namespace = new LiveNamespace(tree, records::addAll, store.settings().clock());
    OpenFiles files = new OpenFiles(store, namespace, records);
    OpenContainers containers = store.dataContainers().open();
    JournalReader.End end =
        JournalReader.replay(
            store.disk(),
            store.superblock().id(),
            store.firstRoot().generation(),
            record -> {
              if (record instanceof JournalRecord.Changed changed) {
                tree.apply(List.of(changed.mutation()));
              } else if (record instanceof JournalRecord.Carried carried) {
                containers.replay(carried.id(), carried.object());
              } else if (record instanceof JournalRecord.Buffered buffered) {
                files.replay(buffered);
              } else if (record instanceof JournalRecord.Unbuffered unbuffered) {
                files.replay(unbuffered);
              } else if (record instanceof JournalRecord.Committed committed) {
                containers.replay(committed.horizon());
                store.depot().adjustSavings(earlier -> committed.savings());
              }
            });
    namespace.loadTotals();
    return new Recovery(tree, records, namespace, files, end);
  }
}
