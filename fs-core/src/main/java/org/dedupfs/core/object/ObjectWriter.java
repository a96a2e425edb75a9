package org.dedupfs.core.object;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import org.dedupfs.core.chunk.Chunker;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformPool;

/** Stores chunks, each distinct one once. Thread-safe. */
public final class ObjectWriter {
  /** Learns the objects of a super-chunk. Calls come one at a time, in the order of submission. */
  public interface Recipient {
    /** There is an id for each chunk, which is {@link ObjectId#NONE} if it is all zeros. */
    void stored(long[] ids) throws IOException;
  }

  private final Containers containers;
  private final Index index;
  private final TransformPool transforms;
  private final Chunker chunker;
  private final Pipeline pipeline;
  private final Lanes lanes = new Lanes();
  private final AtomicReference<Savings> savings = new AtomicReference<>(Savings.NONE);

  public ObjectWriter(
      Containers containers,
      Index index,
      TransformPool transforms,
      Chunker chunker,
      Executor workers,
      int flightBytes,
      Health health) {
    this.containers = containers;
    this.index = index;
    this.transforms = transforms;
    this.chunker = chunker;
    this.pipeline = new Pipeline(workers, flightBytes, health);
  }

  public ChunkStream newStream(Policy policy) {
    return new ChunkStream(chunker, policy);
  }

  /**
   * Starts storing a super-chunk, which may be the last of its stream. Waits if too much is in
   * flight.
   */
  public CompletableFuture<Void> submit(SuperChunk chunks, boolean last, Recipient recipient) {
    return pipeline.submit(new Ingest(chunks, last, recipient), chunks.bytes());
  }

  /** Waits until every recipient has been called. */
  public void drain() {
    pipeline.drain();
  }

  public long bytesInFlight() {
    return pipeline.bytes();
  }

  public Savings savings() {
    return requireNonNull(savings.get());
  }

  public void adjustSavings(UnaryOperator<Savings> change) {
    savings.updateAndGet(change);
  }

  private boolean confirms(long id, Fingerprint fingerprint) {
    try {
      Entry entry = containers.entry(id);
      return entry != null && entry.info().fingerprint().equals(fingerprint);
    } catch (IOException e) {
      return false;
    }
  }

  private final class Ingest implements Pipeline.Job {
    private final SuperChunk chunks;
    private final boolean last;
    private final Recipient recipient;
    private final List<Integer> positions = new ArrayList<>();
    private final List<Fingerprint> fingerprints = new ArrayList<>();
    private final Map<Fingerprint, Encoded> fresh = new HashMap<>();
    private long[] found = {};

    Ingest(SuperChunk chunks, boolean last, Recipient recipient) {
      this.chunks = chunks;
      this.last = last;
      this.recipient = recipient;
    }

    @Override
    public void prepare() {
      List<Piece> pieces = chunks.pieces();
      for (int i = 0; i < pieces.size(); i++) {
        if (!pieces.get(i).data().isAllZero()) {
          positions.add(i);
          fingerprints.add(Fingerprint.of(pieces.get(i).data()));
        }
      }
      found = index.find(fingerprints, ObjectWriter.this::confirms);
      try (Selector selector = transforms.borrow()) {
        for (int i = 0; i < found.length; i++) {
          if (found[i] == ObjectId.NONE && !fresh.containsKey(fingerprints.get(i))) {
            fresh.put(
                fingerprints.get(i),
                selector.encodePlain(
                    pieces.get(positions.get(i)).data(),
                    fingerprints.get(i),
                    chunks.stream().policy().level()));
          }
        }
      }
    }

    @Override
    public void finish() throws IOException {
      int lane = lanes.choose(chunks.stream(), last);
      long[] ids = new long[chunks.pieces().size()];
      for (int i = 0; i < found.length; i++) {
        long id =
            found[i] != ObjectId.NONE
                ? found[i]
                : index.findRecent(fingerprints.get(i), ObjectWriter.this::confirms);
        if (id == ObjectId.NONE) {
          Encoded object = requireNonNull(fresh.get(fingerprints.get(i)));
          id = containers.append(lane, object);
          index.add(id, object.info());
          adjustSavings(sum -> sum.plus(object.info(), object.payload().length()));
        }
        ids[positions.get(i)] = id;
      }
      recipient.stored(ids);
      containers.writeBehind();
    }
  }
}
