package org.dedupfs.core.maintenance;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.stream.LongStream;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.container.Span;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.deflate.OpenedForm;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.object.Claims;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.transform.Chunk;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformKind;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Encodes live objects afresh under their old ids: those that rest on a dropped basis, those of
 * which little is in use, those with streams to open, and if asked all others, with more effort. It
 * removes nothing; a sweep follows.
 *
 * <p>An object that others may rest on never gets deeper, and a basis is always less deep than its
 * dependent, so chains stay short and cannot loop.
 */
final class Recoder {
  private static final Logger LOG = LoggerFactory.getLogger(Recoder.class);

  /** An object is trimmed when no more than this many of its parts are in use. */
  private static final int TRIM_PARTS = Marks.PARTS * 3 / 4;

  /** And when it is large enough for that to free anything. */
  private static final int TRIM_BYTES = 512;

  private final Store store;
  private final Marks marks;
  private final IdSet dropped;
  private final ClosedStreams streams;
  private final Claims.Watch watch;
  private final boolean recompress;
  private final Policy policy;
  private final Survivors survivors;
  private final List<Long> barred = new ArrayList<>();
  private long freed;

  Recoder(
      Store store,
      Scratch scratch,
      Marks marks,
      IdSet dropped,
      ClosedStreams streams,
      Claims.Watch watch,
      boolean recompress) {
    this.store = store;
    this.marks = marks;
    this.dropped = dropped;
    this.streams = streams;
    this.watch = watch;
    this.recompress = recompress;
    Policy mount = store.settings().policy();
    this.policy =
        recompress
            ? new Policy(mount.forced(), mount.hammingBlock(), Policy.RECOMPRESS_LEVEL)
            : mount;
    this.survivors =
        new Survivors(
            store, scratch, id -> marks.isLive(id) && !dropped.contains(id) && !isTrimmable(id));
  }

  /** Returns the bytes freed, which is negative where deltas have become whole. */
  long run(Spans data, BooleanSupplier hasRoom) throws IOException {
    data.forEach(
        recompress ? "recompressing" : "recoding",
        (span, contents) -> {
          if (contents.complete()
              && (contents.entries().stream().anyMatch(this::needsWork) || streams.hasAnyIn(span))
              && hasRoom.getAsBoolean()) {
            recode(span, data);
          } else {
            contents.entries().forEach(entry -> survivors.offer(entry.id(), entry.info()));
          }
        });
    // High levels leave large native tables behind.
    store.transforms().close();
    return freed;
  }

  /**
   * A container is rewritten in memory, and may have been written with more of that. Deltas that
   * would make it too large stay as they are, and so keep their bases.
   */
  private void recode(Span span, Spans data) throws IOException {
    AtomicLong room = new AtomicLong((Entry.WEIGHT_FACTOR + 1L) * store.containerBytes());
    try (Selector selector = store.transforms().borrow()) {
      freed +=
          data.rewriter()
              .rewrite(
                  span.first(),
                  span.last(),
                  entry -> {
                    data.progress()
                        .report(
                            recompress ? "recompressing" : "recoding",
                            span.first(),
                            data.nextSerial());
                    Encoded object = store.dataContainers().read(entry.id(), 0);
                    try {
                      BlockMap closed = streams.mapOf(entry.id());
                      if ((needsWork(entry) || !closed.isEmpty()) && room.get() > 0) {
                        object = recode(entry, object, closed, selector);
                        room.addAndGet(entry.size() - cost(object, entry));
                      }
                    } catch (CorruptException e) {
                      LOG.warn("A damaged object stays as it is: {}", e.getMessage());
                    }
                    survivors.offer(entry.id(), object.info());
                    return object;
                  });
    } catch (CorruptException e) {
      LOG.warn("A damaged container stays as it is: {}", e.getMessage());
      survivors.forgetAll();
    }
    survivors.stored();
    barred.forEach(watch::lift);
    barred.clear();
  }

  private boolean needsWork(Entry entry) {
    ObjectInfo info = entry.info();
    if (!marks.isLive(entry.id()) || dropped.contains(entry.id()) || info.has(ObjectInfo.BASIS)) {
      return false;
    }
    boolean cold =
        recompress
            && !info.has(ObjectInfo.RECOMPRESSED)
            && info.coding().transform() != TransformKind.HAMMING.code();
    return cold || restsOnDropped(info) || needsTrim(entry);
  }

  private Encoded recode(Entry entry, Encoded old, BlockMap closed, Selector selector)
      throws IOException {
    long id = entry.id();
    ObjectInfo info = entry.info();
    byte[] content = store.reader().read(id);
    // Once it is barred, nothing rests on it and nothing will while it changes.
    boolean free =
        (needsTrim(entry) || recompress || !closed.isEmpty())
            && !marks.bases.contains(id)
            && survivors.isUnused(id)
            && watch.bar(id);
    if (free) {
      barred.add(id);
    }
    boolean trim = free && needsTrim(entry);
    Slice data = Slice.of(trim ? zeroUnused(content, marks.usedParts(id)) : content);
    // A trimmed object may have been cached before it was trimmed.
    if (!trim && data.checksum() != info.checksum()) {
      return old;
    }
    survivors.workOn(id);
    boolean staysOpen = TransformKind.DEFLATE.isOf(info) && !trim;
    BlockMap blocks =
        staysOpen
            ? OpenedForm.close(store.reader().opened(id), new byte[content.length])
            : trim ? BlockMap.EMPTY : closed;
    Chunk chunk =
        new Chunk(
                data,
                trim ? Fingerprint.of(data, store.transforms().hashes()) : info.fingerprint(),
                policy,
                survivors)
            .groupedIf(info.coding().isGrouped() || (recompress && entry.size() < info.length()))
            .withBlocks(blocks)
            .resembling(
                LongStream.concat(
                        Arrays.stream(info.coding().bases()), LongStream.of(survivors.follower()))
                    .toArray())
            .withMaxDepth(free ? Coding.MAX_DEPTH : info.coding().depth());
    Encoded fresh = staysOpen ? selector.encodeLike(info, chunk) : selector.encode(chunk);
    boolean opens = !staysOpen && fresh != null && TransformKind.DEFLATE.isOf(fresh.info());
    int allowed = entry.size() + (opens ? Selector.allowanceForMap(content.length) : 0);
    Encoded chosen =
        fresh != null && (restsOnDropped(info) || isBetter(fresh, info, allowed)) ? fresh : old;
    if (opens && TransformKind.DEFLATE.isOf(chosen.info())) {
      survivors.opening(id, chosen.info(), requireNonNull(new OpenedForm().open(data, blocks)));
    }
    survivors.used(chosen.info().coding().bases());
    int flags =
        info.flags()
            | (recompress ? ObjectInfo.RECOMPRESSED : 0)
            | (closed.isEmpty() ? 0 : ObjectInfo.SCANNED);
    return new Encoded(
        chosen.info().with(flags | (trim ? ObjectInfo.TRIMMED : 0)), chosen.payload());
  }

  /** What a member of a group takes is not known yet, but only a basis can have made it less. */
  private static boolean isBetter(Encoded fresh, ObjectInfo old, int allowed) {
    if (!fresh.info().coding().isGrouped()) {
      return fresh.payload().length() < allowed;
    }
    boolean losesColumns =
        TransformKind.COLUMNS.isOf(old) && !TransformKind.COLUMNS.isOf(fresh.info());
    return old.coding().depth() == 0 && !losesColumns;
  }

  /** The most that an object is likely to take, which was stored as {@code old}. */
  private static int cost(Encoded object, Entry old) {
    return object.info().coding().isGrouped() && old.info().coding().depth() == 0
        ? old.size()
        : object.payload().length();
  }

  private boolean restsOnDropped(ObjectInfo info) {
    return Arrays.stream(info.coding().bases()).anyMatch(dropped::contains);
  }

  private boolean isTrimmable(long id) {
    return Long.bitCount(marks.usedParts(id)) <= TRIM_PARTS;
  }

  /**
   * One that was trimmed before is trimmed again only if its payload shows that much of it is still
   * unused.
   */
  private boolean needsTrim(Entry entry) {
    long usedBytes =
        (long) Long.bitCount(marks.usedParts(entry.id())) * Marks.partLength(entry.info().length());
    return isTrimmable(entry.id())
        && (entry.size() >= TRIM_BYTES || restsOnDropped(entry.info()))
        && (!entry.info().has(ObjectInfo.TRIMMED)
            || usedBytes + TRIM_BYTES < entry.size() * 3L / 4);
  }

  private static byte[] zeroUnused(byte[] content, long usedParts) {
    byte[] trimmed = content.clone();
    int part = Marks.partLength(content.length);
    for (int i = 0; i * part < content.length; i++) {
      if ((usedParts & (1L << i)) == 0) {
        Arrays.fill(trimmed, i * part, Math.min(content.length, (i + 1) * part), (byte) 0);
      }
    }
    return trimmed;
  }
}
