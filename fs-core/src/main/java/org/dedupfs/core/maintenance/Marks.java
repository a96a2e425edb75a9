package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.Long2ObjectHashMap;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;
import org.jspecify.annotations.Nullable;

/**
 * What some namespaces can reach: pages, the objects of their extents, and the bases of those.
 * Tables are read in the order of their containers, and each only a few times.
 */
final class Marks {
  /** An object is tracked in this many equal parts when files use only some of it. */
  static final int PARTS = Long.SIZE;

  private static final long WHOLE = -1;

  final IdSet pages;

  /** The objects that extents refer to. */
  final IdSet referenced;

  /** The objects that other reachable objects rest on. */
  final IdSet bases;

  private final Store store;
  private final Progress progress;
  private final Scratch scratch;
  private final int maxPartial;

  /** A bit for each part that is in use. Those beyond {@link #maxPartial} count as whole. */
  private final Long2LongHashMap partial = new Long2LongHashMap(WHOLE);

  /** Extents wait here, so that those of one container need its table only once. */
  private final List<Extent> waiting = new ArrayList<>();

  private final int maxWaiting;

  /**
   * How many more tables may be read for batches of extents. Data that was written in no order
   * needs each table for each batch; once this is spent, such objects count as whole.
   */
  private long tablesLeft;

  /** The referenced objects whose tables have yet to be read. */
  private IdSet unread;

  /** The bases whose own bases have yet to be marked. */
  private IdSet newBases;

  /** The table that was read last. The shelf's cache may not admit one that it has rarely seen. */
  private final Long2ObjectHashMap<ObjectInfo> lastTable = new Long2ObjectHashMap<>();

  private @Nullable IOException firstDamage;
  private boolean pagesAreWhole = true;
  private long lastSerial;
  private long lastUnknownSerial;

  Marks(Store store, Scratch scratch, Progress progress) {
    this.store = store;
    this.scratch = scratch;
    this.progress = progress;
    this.maxPartial = 2 * store.settings().sizes().indexEntries();
    this.maxWaiting = 4 * store.settings().sizes().indexEntries();
    this.tablesLeft = 2 * store.dataContainers().open().horizon().nextSerial() + maxWaiting;
    pages = new IdSet(scratch);
    referenced = new IdSet(scratch);
    bases = new IdSet(scratch);
    unread = new IdSet(scratch);
    newBases = new IdSet(scratch);
  }

  /**
   * Marks from the live tree and every snapshot. Open files that were deleted are in the live tree.
   */
  static Marks of(Store store, Root root, Scratch scratch, Progress progress) throws IOException {
    return of(store, root, List.of(), scratch, progress);
  }

  /** And from further trees, given by their root pages. */
  static Marks of(Store store, Root root, List<Long> further, Scratch scratch, Progress progress)
      throws IOException {
    Marks marks = new Marks(store, scratch, progress);
    for (long tree : further) {
      marks.addTree(tree);
    }
    marks.addTree(root.tree());
    for (Snapshot snapshot : root.snapshots().all()) {
      marks.addTree(snapshot.tree());
    }
    marks.finish();
    return marks;
  }

  /** Pages that an earlier tree shares with this one are not read again. */
  void addTree(long root) throws IOException {
    store
        .pages()
        .walk(
            root,
            new Pages.Visitor() {
              @Override
              public boolean enter(long id) throws IOException {
                progress.report("marking", pages.size(), 0);
                return pages.add(id);
              }

              @Override
              public void item(Tree.Item item) throws IOException {
                if (Item.decode(item) instanceof Item.Data data) {
                  addExtent(data.extent());
                }
              }

              @Override
              public void unreadable(long id, IOException cause) {
                pagesAreWhole = false;
                noteDamage(cause);
              }
            });
  }

  void addExtent(Extent extent) throws IOException {
    if (!isWhole(extent.object())) {
      waiting.add(extent);
      if (waiting.size() >= maxWaiting) {
        addWaiting();
      }
    }
  }

  /** Completes the marks. To be called after adding, and before asking. */
  void finish() throws IOException {
    addWaiting();
    IdSet deferred = unread;
    unread = new IdSet(scratch);
    deferred.forEach(this::addBasesOf);
    while (newBases.size() > 0) {
      IdSet round = newBases;
      newBases = new IdSet(scratch);
      round.forEach(
          id -> {
            if (!referenced.contains(id)) {
              addBasesOf(id);
            }
          });
    }
    lastTable.clear();
    lastSerial = 0;
  }

  boolean isLive(long id) {
    return referenced.contains(id) || bases.contains(id);
  }

  /** Visits each marked data object once. */
  void forEachLive(Visitor<Long> visitor) throws IOException {
    referenced.forEach(visitor);
    bases.forEach(
        id -> {
          if (!referenced.contains(id)) {
            visitor.visit(id);
          }
        });
  }

  /** A bit for each of an object's {@link #PARTS} that anything needs. */
  long usedParts(long id) {
    return bases.contains(id) ? WHOLE : partial.get(id);
  }

  /** The first damage that was met. With any, more may be reachable than is marked. */
  Optional<IOException> damage() {
    return Optional.ofNullable(firstDamage);
  }

  /** Whether all damage was to data, so that every page and every extent has been seen. */
  boolean pagesAreWhole() {
    return pagesAreWhole;
  }

  /** The highest serial of an object whose bases could not be found out, or 0. */
  long lastUnknownSerial() {
    return lastUnknownSerial;
  }

  /** The size of each part of an object but the last. */
  static int partLength(int objectLength) {
    return Math.max(1, (objectLength + PARTS - 1) / PARTS);
  }

  private static long parts(Extent extent, int objectLength) {
    int part = partLength(objectLength);
    long end = (long) extent.skip() + extent.length();
    long upToEnd = end >= objectLength ? WHOLE : WHOLE >>> (PARTS - 1 - (end - 1) / part);
    return upToEnd & (WHOLE << Math.min(PARTS - 1, extent.skip() / part));
  }

  private boolean isWhole(long id) {
    return referenced.contains(id) && !partial.containsKey(id);
  }

  private void addWaiting() throws IOException {
    waiting.sort(Comparator.comparingLong(Extent::object));
    for (Extent extent : waiting) {
      progress.report("marking", pages.size(), 0);
      if (!isWhole(extent.object())) {
        mark(extent);
      }
    }
    waiting.clear();
  }

  private void mark(Extent extent) throws IOException {
    long id = extent.object();
    boolean first = referenced.add(id);
    if (!lastTable.containsKey(id) && tablesLeft-- <= 0) {
      partial.remove(id);
      if (first) {
        unread.add(id);
      }
      return;
    }
    ObjectInfo info = info(id);
    long parts =
        info == null ? WHOLE : parts(extent, info.length()) | (first ? 0 : partial.get(id));
    if (parts == WHOLE) {
      partial.remove(id);
    } else if (!first || partial.size() < maxPartial) {
      partial.put(id, parts);
    }
    if (first) {
      addBases(info);
    }
  }

  private void addBasesOf(long id) throws IOException {
    progress.report("marking", pages.size(), 0);
    addBases(info(id));
  }

  private void addBases(@Nullable ObjectInfo object) {
    for (long basis : object == null ? new long[0] : object.coding().bases()) {
      if (bases.add(basis)) {
        newBases.add(basis);
      }
    }
  }

  private @Nullable ObjectInfo info(long id) throws IOException {
    try {
      if (!lastTable.containsKey(id) && ObjectId.serial(id) != lastSerial) {
        lastTable.clear();
        lastSerial = ObjectId.serial(id);
        for (Entry entry : store.dataContainers().expectedEntries(ObjectId.serial(id))) {
          lastTable.put(entry.id(), entry.info());
        }
      }
      if (!lastTable.containsKey(id)) {
        throw new CorruptException(ObjectId.describe(id) + " is missing");
      }
      return lastTable.get(id);
    } catch (CorruptException e) {
      lastUnknownSerial = Math.max(lastUnknownSerial, ObjectId.serial(id));
      noteDamage(e);
      return null;
    }
  }

  private void noteDamage(IOException cause) {
    firstDamage = firstDamage == null ? cause : firstDamage;
  }
}
