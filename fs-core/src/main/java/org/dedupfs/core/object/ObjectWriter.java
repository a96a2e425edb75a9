package org.dedupfs.core.object;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import org.agrona.collections.IntArrayList;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.index.Lookup;
import org.dedupfs.core.transform.Chunk;
import org.dedupfs.core.transform.CodewordSketch;
import org.dedupfs.core.transform.Cutter;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformKind;
import org.dedupfs.core.transform.TransformPool;
import org.jspecify.annotations.Nullable;

/**
 * Stores chunks, each distinct one once, and each under the transform that suits it. Thread-safe.
 */
public final class ObjectWriter {
  /** Learns the objects of a super-chunk. Calls come one at a time, in the order of submission. */
  public interface Recipient {
    /** There is an id for each chunk, which is {@link ObjectId#NONE} if it is all zeros. */
    void stored(long[] ids) throws IOException;
  }

  /** Files up to this size are compressed together. */
  private static final int SMALL_FILE = 64 << 10;

  private final Depot depot;
  private final Healer healer;
  private final TransformPool transforms;
  private final Chunking chunking;
  private final Pipeline pipeline;
  private final Lanes lanes = new Lanes();
  private final CodewordSketch sketch = new CodewordSketch();
  private final AtomicLong unscanned = new AtomicLong();

  public ObjectWriter(
      Depot depot,
      Healer healer,
      TransformPool transforms,
      Chunking chunking,
      Executor workers,
      int flightBytes,
      Health health) {
    this.healer = healer;
    this.depot = depot;
    this.transforms = transforms;
    this.chunking = chunking;
    this.pipeline = new Pipeline(workers, flightBytes, health);
  }

  public ChunkStream newStream(Policy policy) {
    return new ChunkStream(
        new Cutter(chunking, transforms.hashes(), policy, sketch, depot::hasBasis), policy);
  }

  /**
   * Starts storing a super-chunk, which may be the last of its stream. Waits if too much is in
   * flight.
   */
  public CompletableFuture<Void> submit(SuperChunk chunks, boolean last, Recipient recipient) {
    return pipeline.submit(new Ingest(chunks, last, recipient), chunks.bytes());
  }

  /** Waits until every recipient has been called, and what their data heals has been healed. */
  public void drain() {
    pipeline.drain();
    healer.healPostponed();
  }

  public long bytesInFlight() {
    return pipeline.bytes();
  }

  /**
   * The bytes that were added to files out of order and have not shrunk, and so may be deflate
   * streams that are still closed. A collection that searches for those resets it.
   */
  @Internal
  public AtomicLong unscannedBytes() {
    return unscanned;
  }

  private static boolean mayBeClosedStream(Piece piece, Encoded object) {
    return !piece.scan().certain()
        && piece.former() == ObjectId.NONE
        && !TransformKind.DEFLATE.isOf(object.info())
        && !object.info().coding().isGrouped()
        && object.payload().length() >= piece.data().length() / 2;
  }

  private static Encoded with(int flag, Encoded object) {
    return new Encoded(object.info().with(flag), object.payload());
  }

  /** The work on one super-chunk. Its lists leave out the chunks that are all zeros. */
  private final class Ingest implements Pipeline.Job {
    private final SuperChunk chunks;
    private final boolean last;
    private final Recipient recipient;
    private final IntArrayList positions = new IntArrayList();
    private final List<Fingerprint> fingerprints = new ArrayList<>();
    private final Map<Fingerprint, Encoded> fresh = new HashMap<>();
    private @Nullable Lookup lookup;

    Ingest(SuperChunk chunks, boolean last, Recipient recipient) {
      this.chunks = chunks;
      this.last = last;
      this.recipient = recipient;
    }

    @Override
    public void prepare() throws IOException {
      List<Piece> pieces = chunks.pieces();
      for (int i = 0; i < pieces.size(); i++) {
        if (!pieces.get(i).data().isAllZero()) {
          positions.addInt(i);
          fingerprints.add(Fingerprint.of(pieces.get(i).data(), transforms.hashes()));
        }
      }
      lookup = depot.index().find(fingerprints, this::confirmsOrHeals);
      try (Selector selector = transforms.borrow()) {
        encodeMissing(lookup.ids(), selector);
      }
    }

    private boolean confirmsOrHeals(long id, Fingerprint fingerprint) {
      return depot.claims().confirms(id, fingerprint)
          || (healer.heal(id, fingerprint, piece(fingerprints.indexOf(fingerprint)))
              && depot.claims().confirms(id, fingerprint));
    }

    private Piece piece(int index) {
      return chunks.pieces().get(positions.getInt(index));
    }

    private void encodeMissing(long[] found, Selector selector) throws IOException {
      // What the last chunk equalled or rested on. The next is likely to resemble its successor.
      long previous = ObjectId.NONE;
      for (int i = 0; i < found.length; i++) {
        Fingerprint fingerprint = fingerprints.get(i);
        if (found[i] != ObjectId.NONE || fresh.containsKey(fingerprint)) {
          previous = found[i];
          continue;
        }
        Piece piece = piece(i);
        Chunk chunk =
            new Chunk(piece.data(), fingerprint, chunks.stream().policy(), depot)
                .at(chunks.stream().history(), piece.offset())
                .groupedIf(last && chunks.end() <= SMALL_FILE && chunks.start() == 0)
                .withBlocks(piece.scan().blocks())
                .resembling(piece.former(), previous == ObjectId.NONE ? previous : previous + 1);
        Encoded object = selector.encode(piece.forHamming() ? chunk.near(depot) : chunk);
        fresh.put(fingerprint, piece.scan().certain() ? with(ObjectInfo.SCANNED, object) : object);
        unscanned.addAndGet(mayBeClosedStream(piece, object) ? piece.data().length() : 0);
        long[] bases = object.info().coding().bases();
        previous = bases.length == 0 ? ObjectId.NONE : bases[bases.length - 1];
      }
    }

    @Override
    public void finish() throws IOException {
      int lane = lanes.choose(chunks.stream(), last);
      long[] found = requireNonNull(lookup).ids();
      long[] ids = new long[chunks.pieces().size()];
      int toAdd = fresh.size();
      for (int i = 0; i < found.length; i++) {
        if (found[i] == ObjectId.NONE) {
          // A chunk that was in flight beside this one may have stored the same content.
          found[i] = depot.index().findRecent(fingerprints.get(i), depot.claims());
        }
        if (found[i] == ObjectId.NONE) {
          Encoded object = requireNonNull(fresh.get(fingerprints.get(i)));
          found[i] =
              depot.add(lane, --toAdd == 0 ? with(ObjectInfo.ENDS_SUPER_CHUNK, object) : object);
        }
        ids[positions.getInt(i)] = found[i];
      }
      depot.index().file(lookup);
      recipient.stored(ids);
      depot.writeBehind();
    }

    @Override
    public void tidy() {
      depot.packGroups();
    }
  }
}
