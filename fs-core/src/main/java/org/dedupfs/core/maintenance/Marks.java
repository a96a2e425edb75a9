package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.Iterator;
import java.util.Optional;
import java.util.stream.LongStream;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.Long2ObjectHashMap;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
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

/** What some namespaces can reach: pages, the objects of their extents, and the bases of those. */
final class Marks {
  /** An object is tracked in this many equal parts when files use only some of it. */
  static final int PARTS = Long.SIZE;

  private static final long WHOLE = -1;

  final IdSet pages = new IdSet();

  /** The objects that extents refer to. */
  final IdSet referenced = new IdSet();

  /** The objects that other reachable objects rest on. */
  final IdSet bases = new IdSet();

  private final Store store;
  private final Progress progress;
  private final int maxPartial;

  /** A bit for each part that is in use. Those beyond {@link #maxPartial} count as whole. */
  private final Long2LongHashMap partial = new Long2LongHashMap(WHOLE);

  /**
   * The range of each object that a tree has named once, and whose table has yet to be read. Files
   * that were written in any order would otherwise load a table for each extent.
   */
  private final Long2LongHashMap waiting = new Long2LongHashMap(-1);

  private final int maxWaiting;

  /** The table that was read last. The shelf's cache may not admit one that it has rarely seen. */
  private final Long2ObjectHashMap<ObjectInfo> lastTable = new Long2ObjectHashMap<>();

  private @Nullable IOException firstDamage;

  Marks(Store store, Progress progress) {
    this.store = store;
    this.progress = progress;
    this.maxPartial = 2 * store.settings().sizes().indexEntries();
    this.maxWaiting = 4 * store.settings().sizes().indexEntries();
  }

  /**
   * Marks from the live tree and every snapshot. Open files that were deleted are in the live tree.
   */
  static Marks of(Store store, Root root, Progress progress) throws IOException {
    Marks marks = new Marks(store, progress);
    marks.addTree(root.tree());
    for (Snapshot snapshot : root.snapshots().all()) {
      marks.addTree(snapshot.tree());
    }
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
                  addLater(data.extent());
                }
              }

              @Override
              public void unreadable(long id, IOException cause) {
                noteDamage(cause);
              }
            });
    addWaiting();
  }

  private void addLater(Extent extent) throws IOException {
    long id = extent.object();
    if (referenced.contains(id) || waiting.containsKey(id)) {
      addExtent(extent);
    } else {
      waiting.put(id, (long) extent.skip() << Integer.SIZE | extent.length());
      if (waiting.size() >= maxWaiting) {
        addWaiting();
      }
    }
  }

  /** In order of id, which is that of the containers. */
  private void addWaiting() throws IOException {
    for (long id : waiting.keySet().stream().mapToLong(Long::longValue).sorted().toArray()) {
      progress.report("marking", pages.size(), 0);
      readTableOf(id);
      long range = waiting.get(id);
      addExtent(new Extent(0, (int) range, id, (int) (range >>> Integer.SIZE)));
    }
    waiting.clear();
    lastTable.clear();
  }

  private void readTableOf(long id) throws IOException {
    if (!lastTable.containsKey(id)) {
      lastTable.clear();
      try {
        for (Entry entry : store.dataContainers().entries(ObjectId.serial(id))) {
          lastTable.put(entry.id(), entry.info());
        }
      } catch (CorruptException e) {
        noteDamage(e);
      }
    }
  }

  void addExtent(Extent extent) throws IOException {
    long id = extent.object();
    boolean first = referenced.add(id);
    if (!first && !partial.containsKey(id)) {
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
    if (first && info != null) {
      addBases(info);
    }
  }

  boolean isLive(long id) {
    return referenced.contains(id) || bases.contains(id);
  }

  /** Visits each marked data object once. */
  void forEachLive(Visitor<Long> visitor) throws IOException {
    Iterator<Long> ids =
        LongStream.concat(
                referenced.stream(), bases.stream().filter(id -> !referenced.contains(id)))
            .iterator();
    while (ids.hasNext()) {
      visitor.visit(ids.next());
    }
  }

  /** A bit for each of an object's {@link #PARTS} that anything needs. */
  long usedParts(long id) {
    return bases.contains(id) ? WHOLE : partial.get(id);
  }

  /** The first damage that was met. With any, more may be reachable than is marked. */
  Optional<IOException> damage() {
    return Optional.ofNullable(firstDamage);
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

  private void addBases(ObjectInfo object) throws IOException {
    for (long id : object.coding().bases()) {
      ObjectInfo basis = bases.add(id) ? info(id) : null;
      if (basis != null) {
        addBases(basis);
      }
    }
  }

  private @Nullable ObjectInfo info(long id) throws IOException {
    if (lastTable.containsKey(id)) {
      return lastTable.get(id);
    }
    try {
      Entry entry = store.dataContainers().entry(id);
      if (entry == null) {
        throw new CorruptException(ObjectId.describe(id) + " is missing");
      }
      return entry.info();
    } catch (CorruptException e) {
      noteDamage(e);
      return null;
    }
  }

  private void noteDamage(IOException cause) {
    firstDamage = firstDamage == null ? cause : firstDamage;
  }
}
