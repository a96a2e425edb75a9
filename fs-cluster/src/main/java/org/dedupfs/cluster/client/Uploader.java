package org.dedupfs.cluster.client;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.dedupfs.cluster.routing.HandprintRouter;
import org.dedupfs.cluster.wire.Begun;
import org.dedupfs.cluster.wire.OfferRequest;
import org.dedupfs.cluster.wire.Part;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.RouteRequest;
import org.dedupfs.cluster.wire.Routing;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.StoreRequest;
import org.dedupfs.cluster.wire.SuperChunkRef;
import org.dedupfs.cluster.wire.Verdict;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.core.transfer.Line;

/**
 * Gets super-chunks kept for one backup, sending as little of each as the cluster allows.
 * Thread-safe.
 */
final class Uploader {
  /** A group can fill up between routing and storing, and the next routing then knows. */
  private static final int ROUTINGS = 3;

  private static final int MAX_STEPS = 6;

  private final Connection connection;
  private final Exchange store;
  private final Begun backup;
  private final Map<Integer, Long> terms = new ConcurrentHashMap<>();

  Uploader(Connection connection, Exchange store, Begun backup) {
    this.connection = connection;
    this.store = store;
    this.backup = backup;
  }

  /** The first term in which each group kept a part. If that has ended, the part may be lost. */
  Map<Integer, Long> terms() {
    return terms;
  }

  SuperChunkRef upload(List<Line.Chunk> chunks) throws IOException {
    for (int tries = 1; ; tries++) {
      try {
        return route(chunks);
      } catch (ErrnoException e) {
        if (e.errno() != Errno.ENOSPC || tries == ROUTINGS) {
          throw e;
        }
      }
    }
  }

  private SuperChunkRef route(List<Line.Chunk> chunks) throws IOException {
    List<Fingerprint> fingerprints = fingerprints(chunks);
    Routing routing =
        connection.call(
            Rpc.ROUTE,
            RouteRequest.newBuilder()
                .setId(Parts.id(fingerprints))
                .setFingerprints(
                    Parts.join(
                        backup.getByChunk()
                            ? fingerprints
                            : HandprintRouter.handprint(fingerprints)))
                .build());
    List<Integer> routes = routing.getGroupsList();
    if (routes.size() == 1) {
      return SuperChunkRef.newBuilder()
          .addParts(keep(routes.get(0), chunks, routing.getWhole()))
          .build();
    }
    List<Integer> groups = routes.stream().distinct().toList();
    SuperChunkRef.Builder reference =
        SuperChunkRef.newBuilder().addAllOrder(routes.stream().map(groups::indexOf).toList());
    for (int group : groups) {
      reference.addParts(
          keep(
              group,
              IntStream.range(0, chunks.size())
                  .filter(i -> routes.get(i) == group)
                  .mapToObj(chunks::get)
                  .toList(),
              false));
    }
    return reference.build();
  }

  private Part keep(int group, List<Line.Chunk> chunks, boolean known) throws IOException {
    Part part = Part.newBuilder().setGroup(group).setId(Parts.id(fingerprints(chunks))).build();
    Place place = Place.newBuilder().setPart(part).setBackup(backup.getId()).build();
    Verdict verdict = offer(place, known ? List.of() : chunks);
    for (int step = 0; verdict.getStep() != Verdict.Step.KEPT; step++) {
      BitSet sent = Parts.positions(verdict.getMissing(), chunks.size());
      verdict =
          switch (step < MAX_STEPS ? verdict.getStep() : Verdict.Step.UNRECOGNIZED) {
            case LIST -> offer(place, chunks);
            case PROVE ->
                connection.call(
                    Rpc.STORE,
                    StoreRequest.newBuilder()
                        .setPlace(place)
                        .setProof(proof(contents(chunks)))
                        .build());
            case SEND -> send(place, chunks, sent);
            case SEND_ALL -> {
              sent.set(0, chunks.size());
              yield send(place, chunks, sent);
            }
            default -> throw new IOException("group " + group + " does not keep what it is sent");
          };
    }
    terms.merge(group, verdict.getTerm(), Math::min);
    return part;
  }

  private Verdict offer(Place place, List<Line.Chunk> chunks) throws IOException {
    return connection.call(
        Rpc.OFFER,
        OfferRequest.newBuilder()
            .setPlace(place)
            .setFingerprints(Parts.join(fingerprints(chunks)))
            .build());
  }

  private Verdict send(Place place, List<Line.Chunk> chunks, BitSet sent) throws IOException {
    BitSet named = (BitSet) sent.clone();
    named.flip(0, chunks.size());
    List<Slice> contents = contents(chunks);
    return connection.call(
        Rpc.STORE,
        StoreRequest.newBuilder()
            .setPlace(place)
            .addAllLengths(lengths(chunks))
            .setSent(Parts.bitmap(sent))
            .setFingerprints(Parts.join(fingerprints(Parts.select(chunks, named))))
            .setData(Parts.pack(Parts.select(contents, sent)))
            .setProof(proof(Parts.select(contents, named)))
            .build());
  }

  private ByteString proof(List<Slice> contents) {
    return Parts.proof(connection.client(), contents);
  }

  /** The chunks of a manifest or a recipe have their content; those of files are read only now. */
  private List<Slice> contents(List<Line.Chunk> chunks) throws IOException {
    return chunks.get(0).content() != null
        ? chunks.stream().map(chunk -> requireNonNull(chunk.content())).toList()
        : Parts.cut(store.read(chunks), lengths(chunks));
  }

  private static List<Fingerprint> fingerprints(List<Line.Chunk> chunks) {
    return chunks.stream().map(Line.Chunk::fingerprint).toList();
  }

  private static List<Integer> lengths(List<Line.Chunk> chunks) {
    return chunks.stream().map(Line.Chunk::length).toList();
  }
}
