package org.dedupfs.core.send;

import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.transform.TransformKind;
import org.jspecify.annotations.Nullable;

/** What the receiver has at this point of the stream, in terms of the sending store's objects. */
final class Sources {
  /**
   * One item of the base is looked at for this many bytes to send. The search thus never takes much
   * longer than the sending, however large the base is.
   */
  private static final int BYTES_AN_ITEM = 4;

  private static final int MIN_ITEMS = 8192;
  private static final int BATCH = 128;

  private final Containers containers;
  private final ChunkDecoder decoder;
  private final KnownObjects known;

  Sources(ChunkDecoder decoder, KnownObjects known) {
    this.containers = decoder.engine().store().dataContainers();
    this.decoder = decoder;
    this.known = known;
  }

  /**
   * Learns of the base's data, the newest files first, as far as sending so much makes it worth.
   */
  void searchBase(long dataBytes, Progress progress) throws IOException {
    long budget = dataBytes == 0 ? 0 : MIN_ITEMS + dataBytes / BYTES_AN_ITEM;
    long end = decoder.base().storedTotals().nextInode();
    for (long count = BATCH, looked = 0;
        end > Inode.ROOT && looked < budget;
        end -= count, count *= 2) {
      long inode = Math.max(Inode.ROOT, end - count);
      for (long offset = 0; inode < end && looked < budget; looked += BATCH) {
        progress.report("searching", looked, 0);
        List<Item.Data> batch = decoder.base().extentsAfter(inode, offset, true, BATCH);
        inode = end;
        for (Item.Data data : batch) {
          inode = data.owner();
          offset = data.extent().end();
          if (inode < end && Witness.named(decoder.base(), inode) != null) {
            add(true, inode, data.extent());
          }
        }
      }
    }
  }

  /** Notes an extent of the base, or one that has been sent. */
  void add(boolean inBase, long inode, Extent extent) throws IOException {
    ObjectInfo info = describe(extent.object());
    boolean whole = info != null && extent.length() == info.length();
    known.add(
        extent.object(),
        new KnownObjects.Place(inBase, inode, extent.start() - extent.skip(), whole),
        info == null ? new int[0] : featuresOf(info));
    if (info != null && whole && TransformKind.HAMMING.isOf(info)) {
      // No file holds a codeword, but each block leads to its own.
      long[] codewords = info.coding().bases();
      for (int i = 0; i < codewords.length; i++) {
        long start = extent.start() + (long) i * (info.length() / codewords.length);
        known.add(codewords[i], new KnownObjects.Place(inBase, inode, start, true), new int[0]);
      }
    }
  }

  /** Whether the base already has an extent's bytes in that place. */
  boolean isInPlace(long inode, Extent extent) throws IOException {
    return has(new KnownObjects.Place(true, inode, extent.start() - extent.skip(), false), extent);
  }

  /** Where the receiver has the bytes of an extent that is to be sent next, if it does. */
  @Nullable Source copyOf(long inode, Extent extent) throws IOException {
    KnownObjects.Place place = known.find(extent.object());
    if (place == null || !has(place, extent)) {
      return null;
    }
    Source source =
        new Source(place.inBase(), place.inode(), place.start() + extent.skip(), extent.length());
    return place.inBase() || place.inode() < inode || source.end() <= extent.start()
        ? source
        : null;
  }

  /** Where it has all of an object, or a block near it if that is a codeword. */
  @Nullable Source whole(long id) throws IOException {
    KnownObjects.Place place = known.find(id);
    ObjectInfo info = place == null || !place.whole() ? null : describe(id);
    return place == null || info == null
        ? null
        : new Source(place.inBase(), place.inode(), place.start(), info.length());
  }

  /** The object if the receiver has it, and otherwise the latest that rests on it, if any does. */
  long nearestTo(long id) throws IOException {
    return whole(id) != null ? id : known.similar(featureOfBasis(id));
  }

  long similar(int feature) {
    return known.similar(feature);
  }

  /** Null if its table is damaged, which need not concern the files that are sent. */
  @Nullable ObjectInfo describe(long id) throws IOException {
    try {
      Entry entry = containers.entry(id);
      return entry == null ? null : entry.info();
    } catch (CorruptException e) {
      return null;
    }
  }

  private static int[] featuresOf(ObjectInfo info) {
    return TransformKind.HAMMING.isOf(info)
        ? new int[0]
        : IntStream.concat(
                IntStream.of(info.features()),
                LongStream.of(info.coding().bases()).mapToInt(Sources::featureOfBasis))
            .toArray();
  }

  private static int featureOfBasis(long id) {
    return (int) Hashes.mix(id);
  }

  private boolean has(KnownObjects.Place place, Extent wanted) throws IOException {
    long from = place.start() + wanted.skip();
    Namespace namespace = place.inBase() ? decoder.base() : decoder.target();
    return from >= 0
        && namespace.extents(place.inode(), from, 1).stream()
            .anyMatch(
                found ->
                    found.object() == wanted.object()
                        && found.start() - found.skip() == place.start()
                        && found.start() <= from
                        && found.end() >= from + wanted.length());
  }
}
