package org.dedupfs.core.file;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import org.agrona.collections.Long2ObjectHashMap;
import org.agrona.collections.LongHashSet;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.journal.JournalRecord;
import org.dedupfs.core.journal.Records;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Store;

/**
 * The table of open files, which also keeps their buffers within one budget and deletes orphans
 * once nothing can reach them. Its monitor is taken after a file's lock, never before.
 */
public final class OpenFiles {
  /** The share of the write buffer that one commit may carry in the journal instead of chunking. */
  private static final int JOURNAL_SHARE = 8;

  private final FileContext context;
  private final int budget;
  private final Long2ObjectHashMap<OpenFile> files = new Long2ObjectHashMap<>();

  /** The orphans whose numbers a caller may still use. */
  private final LongHashSet remembered = new LongHashSet();

  /** The orphans that only handles still keep. */
  private final LongHashSet forgotten = new LongHashSet();

  /** Held by the one thread that frees buffer memory; the others wait for it. */
  private final Object relieving = new Object();

  public OpenFiles(Store store, LiveNamespace namespace, Records records) {
    this.context =
        new FileContext(
            store, namespace, records, new FormerContent(namespace.view()), new AtomicLong());
    this.budget = store.settings().sizes().writeBuffer();
  }

  /** The file, for one operation. Close it afterwards. */
  public synchronized OpenFile use(long inode) {
    OpenFile file = files.get(inode);
    if (file == null) {
      file = new OpenFile(this, context, inode);
      files.put(inode, file);
    }
    file.users++;
    return file;
  }

  /** Returns how many handles the file now has. */
  public synchronized int addHandle(long inode) {
    return ++use(inode).handles;
  }

  /**
   * Drops a handle. Returns true if closing the file changes the store: then call {@link #finish}.
   */
  public synchronized boolean removeHandle(long inode) throws ErrnoException {
    OpenFile file = files.get(inode);
    if (file == null || file.handles == 0) {
      throw Errno.EBADF.exception();
    }
    file.handles--;
    unuse(file);
    return file.handles == 0 && (file.pendingBytes() > 0 || forgotten.contains(inode));
  }

  /** Notes that an inode has lost its last name. */
  public synchronized void orphaned(long inode) {
    remembered.add(inode);
  }

  /** Notes that one has got a name. */
  @Internal
  public synchronized void adopted(long inode) {
    remembered.remove(inode);
    forgotten.remove(inode);
  }

  @Internal
  public synchronized boolean isRemembered(long inode) {
    return remembered.contains(inode);
  }

  /**
   * Notes that only handles refer to an inode now. Returns true if {@link #finish} should delete
   * it.
   */
  public synchronized boolean forget(long inode) {
    if (remembered.remove(inode)) {
      forgotten.add(inode);
    }
    return forgotten.contains(inode) && !hasHandles(inode);
  }

  /** Deletes a file that nothing can reach any more, or chunks one that has just been closed. */
  public void finish(long inode) throws IOException {
    boolean unreachable;
    boolean closed;
    synchronized (this) {
      unreachable = !hasHandles(inode) && forgotten.remove(inode);
      closed = !hasHandles(inode) && !remembered.contains(inode);
    }
    if (unreachable) {
      purge(inode);
    } else if (closed) {
      try (OpenFile file = use(inode)) {
        file.lastHandleClosed();
      }
    }
  }

  /** Deletes every orphan, when no handle can be left: after a crash, or on closing. */
  public void purgeOrphans() throws IOException {
    synchronized (this) {
      remembered.clear();
      forgotten.clear();
    }
    Namespace view = context.namespace().view();
    for (List<Long> batch = view.orphans(); !batch.isEmpty(); batch = view.orphans()) {
      for (long inode : batch) {
        purge(inode);
      }
    }
  }

  /** How many files of the live namespace have a handle. */
  public synchronized long countOpen() {
    return files.values().stream()
        .filter(file -> file.handles > 0 && InodeNumbers.isLive(file.inode()))
        .count();
  }

  /** The written bytes of a file that are not yet extents. */
  public synchronized long pendingBytes(long inode) {
    OpenFile file = files.get(inode);
    return file == null ? 0 : file.pendingBytes();
  }

  /** The memory in all write buffers. */
  public long heapBytes() {
    return context.heapBytes().get();
  }

  /** Brings the buffers back within their budget. The caller holds no file's lock. */
  public void relieve() {
    if (heapBytes() > budget) {
      synchronized (relieving) {
        reduce(FileWriter::heapBytes, budget * 3L / 4);
      }
    }
  }

  /**
   * Submits enough data that the rest fits in the journal. No operation may be under way.
   *
   * @param all whether the journal is new, and so must carry all that stays buffered
   */
  public void prepareCommit(boolean all) {
    reduce(
        writer -> all ? writer.buffer().bytes() : writer.buffer().unjournaledBytes(),
        budget / JOURNAL_SHARE);
    forEachWriter(writer -> writer.submit(false));
  }

  /** Adds the buffered bytes to the next commit's records, after {@link #prepareCommit}. */
  public void journal(boolean all) {
    forEachWriter(writer -> writer.journal(all));
  }

  /** The files that have bytes which are not yet extents, in order. */
  @Internal
  public List<Long> unfinished() {
    return pending().stream().map(OpenFile::inode).sorted().toList();
  }

  /** Submits all that is buffered. */
  public void flushAll() {
    forEachWriter(FileWriter::flush);
  }

  /**
   * Drops the replayed data of files whose inodes have been lost to damage, and returns how many
   * there were.
   */
  public int abandonLost() throws IOException {
    int lost = 0;
    for (OpenFile file : pending()) {
      if (context.namespace().view().find(file.inode()) == null) {
        file.abandon();
        lost++;
      }
    }
    return lost;
  }

  public void replay(JournalRecord.Buffered record) {
    try (OpenFile file = use(record.inode())) {
      file.replayWriter().replay(record);
    }
  }

  public void replay(JournalRecord.Unbuffered record) {
    try (OpenFile file = use(record.inode())) {
      file.replayWriter().replay(record);
    }
  }

  synchronized void unuse(OpenFile file) {
    file.users--;
    removeIfUnused(file);
  }

  synchronized void removeIfUnused(OpenFile file) {
    if (file.users == 0 && file.pendingBytes() == 0 && files.get(file.inode()) == file) {
      files.remove(file.inode());
    }
  }

  @Internal
  public synchronized boolean hasHandles(long inode) {
    OpenFile file = files.get(inode);
    return file != null && file.handles > 0;
  }

  private void purge(long inode) throws IOException {
    try (OpenFile file = use(inode)) {
      file.purge();
    }
  }

  /**
   * Brings the sum of a quantity over all files down to a target, largest first. Cutting a tail
   * short costs space, so that is the last resort.
   */
  private void reduce(ToLongFunction<FileWriter> quantity, long target) {
    record Share(OpenFile file, long amount) {}
    List<Consumer<FileWriter>> remedies =
        List.of(FileWriter::compact, FileWriter::spill, FileWriter::flush);
    for (Consumer<FileWriter> remedy : remedies) {
      List<Share> shares = new ArrayList<>();
      long excess = -target;
      for (OpenFile file : pending()) {
        Share share = new Share(file, file.measure(quantity));
        shares.add(share);
        excess += share.amount();
      }
      if (excess <= 0) {
        return;
      }
      shares.sort(Comparator.comparingLong(Share::amount).reversed());
      for (int i = 0; i < shares.size() && excess > 0; i++) {
        OpenFile file = shares.get(i).file();
        file.withWriter(remedy);
        excess -= shares.get(i).amount() - file.measure(quantity);
        removeIfUnused(file);
      }
    }
  }

  private void forEachWriter(Consumer<FileWriter> action) {
    for (OpenFile file : pending()) {
      file.withWriter(action);
      removeIfUnused(file);
    }
  }

  private synchronized List<OpenFile> pending() {
    List<OpenFile> pending = new ArrayList<>();
    for (OpenFile file : files.values()) {
      if (file.pendingBytes() > 0) {
        pending.add(file);
      }
    }
    return pending;
  }
}
