package org.dedupfs.core.commit;

import java.io.Closeable;
import java.io.IOException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.OpenContainers;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.journal.JournalRecord;
import org.dedupfs.core.journal.Records;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.object.Savings;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.tree.Tree;
import org.jspecify.annotations.Nullable;

/**
 * Makes all changes so far durable. A commit captures the state while the gate is shut, and writes
 * it once operations run again: as one frame of the journal, or as a checkpoint when that is due.
 *
 * <p>Its monitor is held for a whole commit, and is taken before the gate.
 */
public final class Committer implements Closeable {
  /** The share of the budget for changed pages that unwritten journal records may take. */
  private static final int RECORDS_SHARE = 2;

  /** What a commit has to write. {@code root} is there if it is a checkpoint. */
  private record Capture(
      long changes, Horizon horizon, long seals, Slice records, @Nullable Root root) {}

  private final Store store;
  private final Sizes sizes;
  private final Gate gate;
  private final Tree tree;
  private final Records records;
  private final LiveNamespace namespace;
  private final OpenFiles files;
  private Root root;
  private Journal journal;

  /** The part of the journal that only carries buffers over from the last generation. */
  private long carriedOver;

  /**
   * Whether a commit failed for lack of space. Its records are gone, so only a checkpoint will do.
   */
  private boolean checkpointOwed;

  private volatile long committedChanges;

  public Committer(Store store, Recovery recovered) {
    this.store = store;
    this.sizes = store.settings().sizes();
    this.gate = new Gate(store.health());
    this.tree = recovered.tree();
    this.records = recovered.records();
    this.namespace = recovered.namespace();
    this.files = recovered.files();
    this.root = store.firstRoot();
    this.journal = new Journal(store.disk(), store.superblock().id(), root.generation());
  }

  public Gate gate() {
    return gate;
  }

  /** Prepares a recovered store for writing, by clearing away what followed its last commit. */
  public synchronized void resume(long journalLength) throws IOException {
    store.roots().confirm();
    journal.resume(journalLength);
    journal.deleteStale();
    store.dataContainers().discardUncommitted();
    store.pageContainers().discardUncommitted();
    checkpointOwed = store.roots().badCopies(root.generation()) > 0;
  }

  /**
   * Returns once every finished operation is durable. Callers that wait together share a commit.
   */
  public void commit() throws IOException {
    long wanted = gate.changes();
    store.health().check(Errno.EIO);
    if (committedChanges < wanted) {
      synchronized (this) {
        if (committedChanges < wanted) {
          run(false, () -> {});
        }
      }
    }
  }

  /** As {@link #commit}, and leaves nothing in the journal but the buffered tails of files. */
  public synchronized void checkpoint() throws IOException {
    if (committedChanges < gate.changes() || journal.length() > carriedOver || checkpointOwed) {
      run(true, () -> {});
    }
  }

  /** Chunks even the tails, and checkpoints. The root that it returns holds every byte. */
  public synchronized Root checkpointAll() throws IOException {
    if (committedChanges < gate.changes() || journal.length() > 0 || checkpointOwed) {
      run(true, files::flushAll);
    }
    return root;
  }

  /** Checkpoints if the changes in memory have outgrown their budget. */
  void relieve() throws IOException {
    if (isOverBudget()) {
      synchronized (this) {
        if (isOverBudget()) {
          run(true, () -> {});
        }
      }
    }
  }

  /** About how much a checkpoint would have to write now. */
  long pendingBytes() {
    return files.heapBytes()
        + store.writer().bytesInFlight()
        + store.dataContainers().open().bytes()
        + 2 * (tree.changedBytes() + store.pageContainers().open().bytes());
  }

  @Override
  public synchronized void close() throws IOException {
    journal.close();
  }

  private boolean isOverBudget() {
    return tree.changedBytes() > sizes.changedPages()
        || records.size() > sizes.changedPages() / RECORDS_SHARE;
  }

  private void run(boolean checkpoint, Operation.Action first) throws IOException {
    try {
      Capture capture =
          gate.exclusive(
              () -> {
                store.health().check(Errno.EIO);
                first.run();
                return capture(
                    checkpoint
                        || checkpointOwed
                        || journal.length() - carriedOver > sizes.journal());
              });
      checkpointOwed = true;
      store.dataContainers().flush(capture.seals());
      Root next = capture.root();
      if (next == null) {
        journal.append(capture.records());
      } else {
        writeCheckpoint(next, capture.records());
      }
      checkpointOwed = false;
      committedChanges = capture.changes();
      store.index().committed(capture.horizon());
    } catch (IOException | RuntimeException | Error e) {
      if (Errno.of(e) != Errno.ENOSPC) {
        store.health().fail("a commit", e);
      }
      throw e;
    }
  }

  private Capture capture(boolean checkpoint) throws IOException {
    files.prepareCommit(checkpoint);
    store.writer().drain();
    store.health().check(Errno.EIO);
    namespace.storeTotals();
    OpenContainers data = store.dataContainers().open();
    if (checkpoint) {
      records.take();
      data.sealAll();
    } else {
      data.carry((id, object) -> records.add(new JournalRecord.Carried(id, object)));
    }
    files.journal(checkpoint);
    Horizon horizon = data.horizon();
    Savings savings = store.depot().savings();
    if (!checkpoint || records.size() > 0) {
      records.add(new JournalRecord.Committed(horizon, savings));
    }
    Root next = null;
    if (checkpoint) {
      long treeRoot = tree.flush();
      OpenContainers pages = store.pageContainers().open();
      pages.sealAll();
      next =
          new Root(
              root.generation() + 1,
              treeRoot,
              horizon.nextSerial(),
              pages.horizon().nextSerial(),
              savings);
    }
    return new Capture(gate.changes(), horizon, data.seals(), records.take(), next);
  }

  /** Pages, then the next journal, then the root that names both; only then does the past go. */
  private void writeCheckpoint(Root next, Slice buffers) throws IOException {
    store.pageContainers().flush(Long.MAX_VALUE);
    Journal nextJournal = new Journal(store.disk(), store.superblock().id(), next.generation());
    try {
      nextJournal.start(buffers);
      store.roots().publish(next);
    } catch (IOException e) {
      nextJournal.close();
      throw e;
    }
    journal.close();
    journal = nextJournal;
    carriedOver = journal.length();
    root = next;
    journal.deleteStale();
    store.roots().deleteBefore(next.generation());
    store.roots().duplicate(next);
  }
}
