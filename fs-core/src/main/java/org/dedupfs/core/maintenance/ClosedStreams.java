package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.Arrays;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.container.Span;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.deflate.StreamScanner;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.disk.SpillingMap;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.file.ExtentReader;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.transform.TransformKind;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The deflate streams that were stored without being opened: before an upgrade, or out of order. It
 * reads each file that may have one from its start, and keeps the map of each such object for the
 * {@link Recoder}.
 */
final class ClosedStreams {
  private static final Logger LOG = LoggerFactory.getLogger(ClosedStreams.class);

  /** The maps of one container. */
  private static final int MAX_MAPS_BYTES = 512 << 10;

  private static final int MIN_BYTES = 1 << 20;
  private static final int STORE_SHARE = 20;

  private final Store store;
  private final Scratch scratch;
  private final Progress progress;
  private final IdSet suspects;

  /** By serial, the slot and the map of each object. */
  private final SpillingMap maps;

  private final int maxSerials;
  private int serials;
  private boolean complete = true;

  ClosedStreams(Store store, Scratch scratch, Progress progress) {
    this.store = store;
    this.scratch = scratch;
    this.progress = progress;
    this.suspects = new IdSet(scratch);
    this.maps = scratch.newMap();
    this.maxSerials = 4 * store.settings().sizes().indexEntries();
  }

  static boolean canBeOpened(Store store) {
    return store.transforms().offers(TransformKind.DEFLATE, store.settings().policy());
  }

  /** Whether a search that nobody has asked for is worth reading all tables. */
  static boolean areMany(Store store) throws IOException {
    return canBeOpened(store)
        && store.writer().unscannedBytes().get()
            >= Math.max(MIN_BYTES, store.storedBytes() / STORE_SHARE);
  }

  /** Looks at the objects from a serial on, in the live tree and in every snapshot. */
  void find(Root root, Marks marks, long firstSerial) throws IOException {
    Spans.ofData(store, root, progress)
        .overlappingFrom(firstSerial)
        .forEach(
            "looking for streams",
            (span, contents) -> {
              for (Entry entry : contents.entries()) {
                if (ObjectId.serial(entry.id()) >= firstSerial
                    && marks.referenced.contains(entry.id())
                    && isSuspect(entry, firstSerial == 0)) {
                  suspects.add(entry.id());
                }
              }
            });
    if (suspects.size() > 0) {
      IdSet seenPages = new IdSet(scratch);
      scanTree(root.tree(), seenPages);
      for (Snapshot snapshot : root.snapshots().all()) {
        scanTree(snapshot.tree(), seenPages);
      }
    }
  }

  /** False if there were more than one collection takes. */
  boolean isComplete() {
    return complete;
  }

  boolean isEmpty() {
    return serials == 0;
  }

  boolean hasAnyIn(Span span) throws IOException {
    for (long serial = span.first(); serials > 0 && serial <= span.last(); serial++) {
      if (maps.get(serial) != null) {
        return true;
      }
    }
    return false;
  }

  /** Empty for an object that is not to be opened. */
  BlockMap mapOf(long id) throws IOException {
    byte[] known = maps.get(ObjectId.serial(id));
    ByteReader in = new ByteReader("the maps", Slice.of(known == null ? new byte[0] : known));
    while (in.remaining() > 0) {
      long slot = in.varint();
      Slice map = in.sized();
      if (slot == ObjectId.slot(id)) {
        return BlockMap.read(new ByteReader("a map", map));
      }
    }
    return BlockMap.EMPTY;
  }

  /**
   * Deflated data hardly shrinks, unless it is a delta. Appends to any file are deltas too, so only
   * the first look counts those, unless they rest on a stream.
   */
  private boolean isSuspect(Entry entry, boolean firstLook) {
    ObjectInfo info = entry.info();
    return !info.has(ObjectInfo.SCANNED | ObjectInfo.TRIMMED | ObjectInfo.BASIS)
        && !TransformKind.DEFLATE.isOf(info)
        && info.length() >= store.superblock().chunking().size() / (firstLook ? 32 : 4)
        && (info.coding().isDelta()
            ? firstLook || restsOnStream(info)
            : entry.size() >= info.length() / 2);
  }

  private boolean restsOnStream(ObjectInfo info) {
    return Arrays.stream(info.coding().bases())
        .mapToObj(store.depot().claims()::peek)
        .anyMatch(basis -> basis != null && TransformKind.DEFLATE.isOf(basis));
  }

  private void scanTree(long tree, IdSet seenPages) throws IOException {
    IdSet files = new IdSet(scratch);
    store
        .pages()
        .walk(
            tree,
            new Pages.Visitor() {
              @Override
              public boolean enter(long id) throws IOException {
                progress.report("looking for streams", seenPages.size(), 0);
                return seenPages.add(id);
              }

              @Override
              public void item(Tree.Item item) throws IOException {
                if (Item.decode(item) instanceof Item.Data data
                    && suspects.contains(data.extent().object())) {
                  files.add(data.owner());
                }
              }

              @Override
              public void unreadable(long id, IOException cause) {
                complete = false;
              }
            });
    Namespace namespace = new Namespace(new Tree(store.pages(), tree));
    files.forEach(file -> scanFile(namespace, file));
  }

  private void scanFile(Namespace namespace, long file) throws IOException {
    if (!TransformAttribute.policy(namespace, file, store.settings().policy())
        .allows(TransformKind.DEFLATE)) {
      return;
    }
    StreamScanner scanner = new StreamScanner();
    long[] end = {0};
    try {
      namespace.forEachExtent(
          file,
          0,
          Long.MAX_VALUE - 1,
          extent -> {
            progress.report("reading streams", file, 0);
            byte[] content = store.reader().readOnce(extent.object());
            // A hole within a stream is short, and the length of any other does not matter.
            scanner.scan(
                Slice.of(new byte[(int) Math.min(extent.start() - end[0], Chunking.MAX_SIZE)]));
            end[0] = extent.end();
            BlockMap map = scanner.scan(ExtentReader.slice(content, extent));
            if (suspects.contains(extent.object())) {
              suspects.remove(extent.object());
              keep(extent.object(), map.movedBy(extent.skip()));
            }
          });
    } catch (CorruptException e) {
      LOG.warn("A damaged file stays as it is: {}", e.getMessage());
    }
  }

  private void keep(long id, BlockMap map) throws IOException {
    if (map.isEmpty()) {
      return;
    }
    byte[] known = maps.get(ObjectId.serial(id));
    if (known == null ? serials == maxSerials : known.length > MAX_MAPS_BYTES) {
      complete = false;
      return;
    }
    serials += known == null ? 1 : 0;
    ByteWriter one = new ByteWriter();
    map.write(one);
    ByteWriter all = new ByteWriter().bytes(Slice.of(known == null ? new byte[0] : known));
    maps.put(ObjectId.serial(id), all.varint(ObjectId.slot(id)).sized(one.slice()).toArray());
  }
}
