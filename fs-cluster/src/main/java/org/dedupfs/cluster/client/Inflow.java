package org.dedupfs.cluster.client;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.dedupfs.cluster.wire.FetchRequest;
import org.dedupfs.cluster.wire.Part;
import org.dedupfs.cluster.wire.PartContents;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.SuperChunkRef;
import org.dedupfs.cluster.wire.Tasks;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.transfer.Line;
import org.jspecify.annotations.Nullable;

/**
 * One stream of a backup on its way in, some super-chunks ahead of its reader. All is checked
 * against the ids that lead to it. For one thread.
 */
final class Inflow {
  /** Gives null at the end. */
  interface References {
    @Nullable SuperChunkRef next() throws IOException;
  }

  /** Decides, in the order of the stream, what need not be fetched. */
  interface Filter {
    Filter NOTHING_HELD =
        chunks -> chunks.stream().map(chunk -> Optional.<Line.Chunk>empty()).toList();

    /** For each chunk, what to give in its place, or nothing if it is to be fetched. */
    List<Optional<Line.Chunk>> held(List<Line.Chunk> chunks) throws IOException;
  }

  /** A super-chunk's chunks in their order, without content; and which part each is from. */
  private record Described(SuperChunkRef reference, List<Line.Chunk> chunks, List<Integer> order) {}

  private final Connection connection;
  private final String backup;
  private final Executor threads;
  private final References references;
  private final Filter filter;
  private final Deque<CompletableFuture<Described>> describing = new ArrayDeque<>();
  private final Deque<CompletableFuture<List<Line.Chunk>>> fetching = new ArrayDeque<>();
  private final Deque<Line.Chunk> ready = new ArrayDeque<>();

  Inflow(
      Connection connection,
      String backup,
      Executor threads,
      References references,
      Filter filter) {
    this.connection = connection;
    this.backup = backup;
    this.threads = threads;
    this.references = references;
    this.filter = filter;
  }

  /** A stream of these super-chunks, of which every chunk is fetched. */
  static Inflow ofAll(
      Connection connection, String backup, Executor threads, List<SuperChunkRef> references) {
    return new Inflow(
        connection, backup, threads, new ArrayDeque<>(references)::poll, Filter.NOTHING_HELD);
  }

  /** The next chunk, or null at the end. */
  Line.@Nullable Chunk next() throws IOException {
    if (ready.isEmpty()) {
      while (fetching.size() < Outflow.IN_FLIGHT && describeAhead()) {
        Described described = Tasks.join(describing.removeFirst());
        List<Optional<Line.Chunk>> held = filter.held(described.chunks());
        fetching.add(Tasks.start(threads, () -> fetch(described, held)));
      }
      ready.addAll(fetching.isEmpty() ? List.of() : Tasks.join(fetching.removeFirst()));
    }
    return ready.poll();
  }

  static CorruptException damaged(String problem) {
    return new CorruptException("the backup is damaged: " + problem);
  }

  /** Returns whether any super-chunk is left. */
  private boolean describeAhead() throws IOException {
    for (SuperChunkRef next;
        describing.size() < Outflow.IN_FLIGHT && (next = references.next()) != null; ) {
      SuperChunkRef reference = next;
      describing.add(Tasks.start(threads, () -> describe(reference)));
    }
    return !describing.isEmpty();
  }

  private Described describe(SuperChunkRef reference) throws IOException {
    List<Deque<Line.Chunk>> parts = new ArrayList<>();
    for (Part part : reference.getPartsList()) {
      PartContents contents = connection.call(Rpc.DESCRIBE, place(part));
      List<Fingerprint> fingerprints = Parts.split(contents.getFingerprints());
      Parts.checkLengths(contents.getLengthsList());
      if (!Parts.id(fingerprints).equals(part.getId())
          || fingerprints.size() != contents.getLengthsCount()) {
        throw damaged("a part's fingerprints do not match its id");
      }
      Deque<Line.Chunk> chunks = new ArrayDeque<>();
      fingerprints.forEach(
          fingerprint ->
              chunks.add(
                  new Line.Chunk(
                      0, contents.getLengths(chunks.size()), fingerprint, ObjectId.NONE, null)));
      parts.add(chunks);
    }
    List<Integer> order =
        parts.size() == 1 ? Collections.nCopies(parts.get(0).size(), 0) : reference.getOrderList();
    List<Line.Chunk> chunks = new ArrayList<>();
    for (int part : order) {
      if (part < 0 || part >= parts.size() || parts.get(part).isEmpty()) {
        throw damaged("a super-chunk does not fit its parts");
      }
      chunks.add(parts.get(part).removeFirst());
    }
    return new Described(reference, chunks, order);
  }

  private List<Line.Chunk> fetch(Described described, List<Optional<Line.Chunk>> held)
      throws IOException {
    List<Line.Chunk> chunks = new ArrayList<>(described.chunks());
    for (int part = 0; part < described.reference().getPartsCount(); part++) {
      BitSet wanted = new BitSet();
      List<Integer> positions = new ArrayList<>();
      for (int i = 0, inPart = 0; i < chunks.size(); i++) {
        if (described.order().get(i) == part) {
          wanted.set(inPart++, held.get(i).isEmpty());
          if (held.get(i).isEmpty()) {
            positions.add(i);
          } else {
            chunks.set(i, held.get(i).get());
          }
        }
      }
      if (!positions.isEmpty()) {
        fill(
            chunks,
            positions,
            FetchRequest.newBuilder()
                .setPlace(place(described.reference().getParts(part)))
                .setWanted(Parts.bitmap(wanted))
                .build());
      }
    }
    return chunks;
  }

  private void fill(List<Line.Chunk> chunks, List<Integer> positions, FetchRequest request)
      throws IOException {
    List<Integer> lengths =
        positions.stream().map(position -> chunks.get(position).length()).toList();
    List<Slice> contents = Parts.unpack(connection.call(Rpc.FETCH, request).getData(), lengths);
    for (int i = 0; i < positions.size(); i++) {
      Line.Chunk fetched = Line.Chunk.of(contents.get(i));
      if (!chunks.set(positions.get(i), fetched).fingerprint().equals(fetched.fingerprint())) {
        throw damaged("a chunk does not match its fingerprint");
      }
    }
  }

  private Place place(Part part) {
    return Place.newBuilder().setPart(part).setBackup(backup).build();
  }
}
