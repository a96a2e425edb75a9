package org.dedupfs.core.commit;

import java.io.Closeable;
import java.io.IOException;
import java.util.function.UnaryOperator;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.OpenContainers;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.journal.JournalRecord;
import org.dedupfs.core.journal.Records;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.superblock.Feature;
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

  /** Only a root has the reckoning of garbage, so a crash forgets what has been added since. */
  private static final long MAX_UNRECORDED_GARBAGE = 16 << 20;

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
  private final RecoveryPoint recoveryPoint;
  private Journal journal;

  /** The part of the journal that only carries buffers over from the last generation. */
  private long carriedOver;

  private long recordsCarriedOver;

  /** The content of the members of groups in the journal, which a replay has to pack again. */
  private long carriedMemberBytes;

  /**
   * Whether changes have been made that the journal can no longer describe, so only a checkpoint
   * will do.
   */
  private volatile boolean checkpointOwed;

  /** Whether the tree has let go of changed pages that no root has yet. */
  private volatile boolean spilled;

  private volatile long committedChanges;

  public Committer(Store store, Recovery recovered) {
    this.store = store;
    this.sizes = store.settings().sizes();
    this.gate = new Gate(store.health());
    this.tree = recovered.tree();
    this.records = recovered.records();
    this.namespace = recovered.namespace();
    this.files = recovered.files();
    this.journal = newJournal(store, store.root().generation());
    this.recoveryPoint = new RecoveryPoint(store, recovered.journal().length() > 0);
  }

  @Internal
  public RecoveryPoint recoveryPoint() {
    return recoveryPoint;
  }

  public Gate gate() {
    return gate;
  }

  /** Prepares a recovered store for writing, by clearing away what followed its last commit. */
  public synchronized void resume(long journalLength) throws IOException {
    store.roots().confirm(store.root().generation());
    journal.resume(journalLength);
    journal.deleteStale();
    store.dataContainers().discardUncommitted();
    store.pageContainers().discardUncommitted();
    namespace.afterEachChange(this::spillIfFarOverBudget);
    // Containers that were replayed stay open until a checkpoint, and must not pile up over
    // crashes.
    checkpointOwed = journalLength > 0 || store.roots().badCopies(store.root().generation()) > 0;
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
          run(false, () -> {}, UnaryOperator.identity());
        }
      }
    }
  }

  /** Whether every operation that has begun is durable. */
  @Internal
  public boolean isCommitted() {
    return committedChanges >= gate.changes();
  }

  /** As {@link #commit}, and leaves nothing in the journal but the buffered tails of files. */
  public synchronized void checkpoint() throws IOException {
    if (isBehind(carriedOver)) {
      run(true, () -> {}, UnaryOperator.identity());
    }
  }

  /**
   * Chunks even the tails, and checkpoints. The root holds every byte, and no earlier read is still
   * under way.
   */
  public Root checkpointAll() throws IOException {
    Root root;
    synchronized (this) {
      root = gate.exclusive(() -> isBehind(0)) ? amend(UnaryOperator.identity()) : store.root();
    }
    // A read may be waiting for a link, and no commit must wait with it.
    gate.betweenReads(() -> {});
    return root;
  }

  /** Chunks even the tails, and checkpoints with a change to the new root. Reads go on. */
  @Internal
  public Root amend(UnaryOperator<Root> amendment) throws IOException {
    return checkpointAfter(() -> {}, amendment);
  }

  /**
   * As {@link #checkpointAll}, with changes that only a checkpoint can record. Both run while no
   * operation does: {@code change} once all data is extents, and {@code amendment} on the new root.
   */
  public Root amend(Action change, UnaryOperator<Root> amendment) throws IOException {
    return checkpointAfter(() -> gate.betweenReads(change), amendment);
  }

  /** Checkpoints if the changes in memory have outgrown their budget. */
  void relieve() throws IOException {
    if (isOverBudget()) {
      synchronized (this) {
        if (isOverBudget()) {
          run(true, () -> {}, UnaryOperator.identity());
        }
      }
    }
  }

  /** About how much a checkpoint would have to write now. */
  long pendingBytes() {
    return records.size()
        + files.heapBytes()
        + store.writer().bytesInFlight()
        + store.dataContainers().open().bytes()
        + 2 * (tree.changedBytes() + store.pageContainers().open().bytes());
  }

  @Override
  public synchronized void close() throws IOException {
    journal.close();
  }

  private static Journal newJournal(Store store, long generation) {
    return new Journal(
        store.disk(),
        store.frames(generation),
        () -> store.superblock().features().contains(Feature.COMPRESSED_JOURNAL));
  }

  private synchronized Root checkpointAfter(Action change, UnaryOperator<Root> amendment)
      throws IOException {
    run(
        true,
        () -> {
          files.flushAll();
          store.writer().drain();
          gate.countChange();
          change.run();
        },
        amendment);
    return store.root();
  }

  private boolean isBehind(long allowedJournal) {
    return committedChanges < gate.changes()
        || journal.length() > allowedJournal
        || checkpointOwed
        || !store.damage().recorded().equals(store.root().damaged());
  }

  private boolean isOverBudget() {
    return spilled
        || tree.changedBytes() > sizes.changedPages()
        || records.size() > sizes.changedPages() / RECORDS_SHARE;
  }

  /**
   * Only a new operation can wait for a checkpoint. The pipeline, a commit and the deletion of
   * orphans may each change any number of pages, which then go to their containers early.
   */
  private void spillIfFarOverBudget() {
    if (tree.changedBytes() > sizes.changedPages() * 3L / 2) {
      spilled = true;
      tree.flush();
      store.pageContainers().writeBehind();
    }
  }

  private void run(boolean checkpoint, Action first, UnaryOperator<Root> amendment)
      throws IOException {
    boolean full =
        checkpoint
            || checkpointOwed
            || store.churn().get() - store.root().churn() > MAX_UNRECORDED_GARBAGE
            || journal.length() - carriedOver > store.reserveBytes() / 4
            || journal.recordBytes() - recordsCarriedOver + carriedMemberBytes > sizes.journal();
    try {
      Capture capture =
          gate.exclusive(
              () -> {
                store.health().check(Errno.EIO);
                checkpointOwed = true;
                first.run();
                return capture(full, amendment);
              });
      recoveryPoint.committing();
      store.dataContainers().flush(capture.seals());
      Root next = capture.root();
      if (next == null) {
        journal.append(capture.records());
      } else {
        writeCheckpoint(next, capture.records());
      }
      journal.protect();
      checkpointOwed = false;
      committedChanges = capture.changes();
      store.index().committed(capture.horizon());
    } catch (IOException | RuntimeException | Error e) {
      // A full disk, or a change that was refused, leaves everything in memory for the next try.
      if (!(e instanceof ErrnoException)) {
        store.health().fail("a commit", e);
      }
      throw e;
    }
  }

  private Capture capture(boolean checkpoint, UnaryOperator<Root> amendment) throws IOException {
    if (checkpoint && !store.storage().layout().isAtHome()) {
      // The targets may outlive the journal, and a file's size must not promise bytes that only
      // that has.
      files.flushAll();
    }
    files.prepareCommit(checkpoint);
    store.writer().drain();
    store.health().check(Errno.EIO);
    if (spilled && !checkpoint) {
      // A replay has to hold all that the journal changes in memory.
      return capture(true, amendment);
    }
    namespace.storeTotals();
    OpenContainers data = store.dataContainers().open();
    if (checkpoint) {
      records.take();
      carriedMemberBytes = 0;
      data.sealAll();
    } else {
      data.carry(this::carry);
    }
    store.depot().settleSavings();
    files.journal(checkpoint);
    Horizon horizon = data.horizon();
    if (!checkpoint || records.size() > 0) {
      records.add(new JournalRecord.Committed(horizon, store.depot().savings()));
    }
    return new Capture(
        gate.changes(),
        horizon,
        data.seals(),
        records.take(),
        checkpoint ? amendment.apply(captureRoot(horizon)) : null);
  }

  private void carry(long id, Encoded object) {
    records.add(new JournalRecord.Carried(id, object));
    carriedMemberBytes += object.info().coding().isGrouped() ? object.info().length() : 0;
  }

  private Root captureRoot(Horizon data) {
    long treeRoot = tree.flush();
    spilled = false;
    OpenContainers pages = store.pageContainers().open();
    pages.sealAll();
    // Most new pages replace old ones.
    long churn = store.churn().addAndGet(2 * pages.bytes());
    Root last = store.root();
    return new Root(
        last.generation() + 1,
        treeRoot,
        data.nextSerial(),
        pages.horizon().nextSerial(),
        store.depot().savings(),
        last.sizeLimit(),
        churn,
        last.snapshots(),
        store.damage().recorded(),
        files.unfinished());
  }

  /** Pages, then the next journal, then the root that names both; only then does the past go. */
  private void writeCheckpoint(Root next, Slice buffers) throws IOException {
    store.pageContainers().flush(Long.MAX_VALUE);
    Journal nextJournal = newJournal(store, next.generation());
    Blob published;
    try {
      nextJournal.start(buffers);
      published = store.publish(next);
    } catch (IOException e) {
      nextJournal.close();
      throw e;
    }
    journal.close();
    journal = nextJournal;
    carriedOver = journal.length();
    recordsCarriedOver = journal.recordBytes();
    journal.deleteStale();
    store.roots().complete(next, published);
  }
}
