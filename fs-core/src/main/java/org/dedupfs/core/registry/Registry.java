package org.dedupfs.core.registry;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A map from non-negative keys to positive values. New entries collect in memory and are flushed as
 * sorted tables, which are merged in the background. Thread-safe; lookups run in parallel.
 *
 * <p>A registry holds hints, so it never fails. What it cannot write it forgets, and when it meets
 * damage it empties itself; either way {@link #covered} tells its owner what to enter again.
 */
public final class Registry implements AutoCloseable {
  public static final String DIRECTORY = "registry";
  public static final long ABSENT = 0;

  private static final Logger LOG = LoggerFactory.getLogger(Registry.class);
  private static final int MERGE_WIDTH = 4;

  private final TableFiles files;
  private final int flushEntries;
  private final Executor merger;
  private final Consumer<Registry> onDamage;

  /** Held to read a table, and exclusively to close one. */
  private final ReadWriteLock tablesInUse = new ReentrantReadWriteLock();

  /** Held throughout a merge. Taken before this. */
  private final Object merging = new Object();

  private final Long2LongHashMap fresh = new Long2LongHashMap(ABSENT);
  private final LongAdder tableWrites = new LongAdder();

  /** Oldest first. Replaced under this. */
  private volatile List<SortedTable> tables = List.of();

  private final AtomicBoolean damageReported = new AtomicBoolean();
  private volatile boolean closing;
  private long covered;

  /** Whether entries were lost, so that {@link #covered} must stay where the tables have it. */
  private boolean lossy;

  /**
   * {@code onDamage} is called when a table turns out unreadable; it should arrange a {@link
   * #clear}.
   */
  public Registry(
      Disk disk,
      UUID store,
      String name,
      int flushEntries,
      Executor merger,
      Consumer<Registry> onDamage) {
    this.files = new TableFiles(disk, store, name);
    this.flushEntries = flushEntries;
    this.merger = merger;
    this.onDamage = onDamage;
  }

  /** Opens the tables that are on disk. */
  public synchronized void load() {
    try {
      tables = List.copyOf(files.load());
      covered = coveredByTables();
    } catch (IOException e) {
      LOG.warn("Rebuilding part of the index: {}", e.toString());
    }
  }

  /** All containers below this serial have been entered. */
  public synchronized long covered() {
    return covered;
  }

  /** Records that all containers below a serial have been entered, and are committed. */
  public synchronized void cover(long serial) {
    if (!lossy) {
      covered = Math.max(covered, serial);
    }
  }

  /** The newest value of a key, or {@link #ABSENT}. */
  public long get(long key) {
    long value;
    synchronized (this) {
      value = fresh.get(key);
    }
    tablesInUse.readLock().lock();
    try {
      List<SortedTable> current = tables;
      for (int i = current.size() - 1; i >= 0 && value == ABSENT; i--) {
        value = current.get(i).get(key);
      }
      return value;
    } catch (IOException e) {
      LOG.debug("Cannot read the index: {}", e.getMessage());
    } finally {
      tablesInUse.readLock().unlock();
    }
    reportDamage();
    return ABSENT;
  }

  public void put(long key, long value) {
    synchronized (this) {
      fresh.put(key, value);
      if (fresh.size() < flushEntries) {
        return;
      }
      flush();
    }
    merger.execute(this::mergeWhileUneven);
  }

  /** Forgets everything. */
  public void clear() {
    synchronized (merging) {
      synchronized (this) {
        fresh.clear();
        covered = 0;
        lossy = false;
        replace(tables, null);
        damageReported.set(false);
      }
    }
  }

  /** Calls {@code action} with every key, some more than once. Returns false if it met damage. */
  public boolean forEachKey(LongConsumer action) {
    synchronized (merging) {
      List<Cursor> cursors = new ArrayList<>();
      synchronized (this) {
        cursors.add(Cursor.over(new Long2LongHashMap(fresh)));
        tables.forEach(table -> cursors.add(table.cursor()));
      }
      try {
        for (Cursor cursor : cursors) {
          while (!closing && cursor.next()) {
            action.accept(cursor.key());
          }
        }
        return !closing;
      } catch (IOException e) {
        LOG.debug("Cannot read the index: {}", e.getMessage());
      }
    }
    reportDamage();
    return false;
  }

  /** Rewrites the registry as one table, without the entries whose values are no longer wanted. */
  public void shrink(LongPredicate wanted) {
    boolean intact;
    synchronized (merging) {
      flush();
      intact = tables.isEmpty() || merge(tables, wanted);
    }
    if (!intact) {
      reportDamage();
    }
  }

  /** The number of entries, counting a key once for each table that has it. */
  public synchronized long entries() {
    return fresh.size() + tables.stream().mapToLong(SortedTable::count).sum();
  }

  /** The bytes of tables written since this registry was opened. */
  public long bytesWritten() {
    return tableWrites.sum();
  }

  /** Starts the merges that flushes left undone, such as those made on closing. */
  public void mergeSoon() {
    merger.execute(this::mergeWhileUneven);
  }

  /** Writes the entries that are in memory as a table. */
  public synchronized void flush() {
    if (fresh.isEmpty() && covered <= Math.max(1, coveredByTables())) {
      return;
    }
    long number = tables.isEmpty() ? 0 : tables.get(tables.size() - 1).span().last() + 1;
    try {
      SortedTable table =
          files.write(
              new SortedTable.Span(number, number, covered), Cursor.over(fresh), () -> false);
      tableWrites.add(table.bytes());
      replace(List.of(), table);
    } catch (IOException e) {
      LOG.warn("Some duplicates will be missed until the next mount: {}", e.getMessage());
      lossy = true;
      covered = coveredByTables();
    }
    fresh.clear();
  }

  /** Makes merges and scans end soon, ahead of {@link #close}. */
  public void stopWork() {
    closing = true;
  }

  /** Abandons any merge, flushes, and closes the tables. */
  @Override
  public void close() {
    stopWork();
    synchronized (merging) {
      flush();
      for (SortedTable table : tables) {
        try {
          table.close();
        } catch (IOException e) {
          LOG.warn("Cannot close {}", table.path(), e);
        }
      }
      tables = List.of();
    }
  }

  private void reportDamage() {
    if (damageReported.compareAndSet(false, true)) {
      LOG.warn("A table of the index is damaged, and is being rebuilt");
      onDamage.accept(this);
    }
  }

  private long coveredByTables() {
    return tables.isEmpty() ? 0 : tables.get(tables.size() - 1).span().covered();
  }

  /**
   * Merges the most tables at the new end of which the oldest is no larger than the others
   * together.
   */
  private void mergeWhileUneven() {
    boolean intact = true;
    synchronized (merging) {
      List<SortedTable> current = tables;
      int from = current.size();
      long newer = 0;
      for (int i = current.size() - 1; i >= 0; i--) {
        long weight = Math.max(current.get(i).count(), Segment.ENTRIES);
        from = weight <= newer ? i : from;
        newer += weight;
      }
      if (current.size() - from >= MERGE_WIDTH && !closing) {
        intact = merge(current.subList(from, current.size()), value -> true);
      }
    }
    if (!intact) {
      reportDamage();
    }
  }

  /** Returns false if one of the tables is damaged. */
  private boolean merge(List<SortedTable> old, LongPredicate wanted) {
    SortedTable.Span newest = old.get(old.size() - 1).span();
    SortedTable.Span span =
        new SortedTable.Span(old.get(0).span().first(), newest.last(), newest.covered());
    List<Cursor> newestFirst = new ArrayList<>();
    old.forEach(table -> newestFirst.add(0, table.cursor()));
    try {
      SortedTable merged = files.write(span, new MergedCursor(newestFirst, wanted), () -> closing);
      tableWrites.add(merged.bytes());
      replace(old, merged);
    } catch (CorruptException e) {
      LOG.debug("Cannot read the index: {}", e.getMessage());
      return false;
    } catch (IOException e) {
      LOG.info("Tables of the index stay unmerged: {}", e.getMessage());
    }
    return true;
  }

  /** Puts {@code added} in the place of {@code old}, or last if that is empty. */
  private synchronized void replace(List<SortedTable> old, @Nullable SortedTable added) {
    List<SortedTable> next = new ArrayList<>(tables);
    if (added != null) {
      next.add(old.isEmpty() ? next.size() : next.indexOf(old.get(0)), added);
    }
    next.removeAll(old);
    tables = List.copyOf(next);
    tablesInUse.writeLock().lock();
    try {
      for (SortedTable table : old) {
        if (added != null && table.path().equals(added.path())) {
          table.close();
        } else {
          files.delete(table);
        }
      }
    } catch (IOException e) {
      LOG.warn("Cannot delete an old table of the index", e);
    } finally {
      tablesInUse.writeLock().unlock();
    }
  }
}
