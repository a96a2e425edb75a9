package org.dedupfs.cluster.group;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.wire.OfferRequest;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.StoreRequest;
import org.dedupfs.cluster.wire.Verdict;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.transfer.ChunkStore;
import org.dedupfs.core.transfer.Line;

/**
 * Takes parts into a group. A client gets a chunk into its backup only by sending it, or by proving
 * that it has its content; a fingerprint is not enough. Thread-safe.
 */
final class Intake {
  private static final int EXTENT_BYTES = 64;

  private final Engine engine;
  private final PartFiles files;
  private final ChunkStore chunks;

  Intake(Engine engine) {
    this.engine = engine;
    this.files = new PartFiles(engine);
    this.chunks = new ChunkStore(engine.store());
  }

  Verdict.Builder offer(OfferRequest request) throws IOException {
    Place place = request.getPlace();
    ByteString id = place.getPart().getId();
    String backup = backup(place);
    if (files.in(backup, id).filter(this::isSound).isPresent()) {
      return verdict(Verdict.Step.KEPT);
    }
    Optional<Inode> shared = files.shared(id).filter(this::isSound);
    if (shared.isPresent() && !files.isKnownTo(place.getClient(), shared.get())) {
      return verdict(Verdict.Step.PROVE);
    } else if (shared.isPresent() && link(place, backup, shared.get())) {
      return verdict(Verdict.Step.KEPT);
    }
    List<Fingerprint> fingerprints = Parts.split(request.getFingerprints());
    long[] objects = chunks.find(fingerprints);
    BitSet missing = new BitSet();
    Set<Fingerprint> asked = new HashSet<>();
    for (int i = 0; i < objects.length; i++) {
      missing.set(i, objects[i] == ObjectId.NONE && asked.add(fingerprints.get(i)));
    }
    return fingerprints.isEmpty()
        ? verdict(Verdict.Step.LIST)
        : verdict(Verdict.Step.SEND).setMissing(Parts.bitmap(missing));
  }

  /**
   * All of the request is checked outside the gate, where an unchecked exception would fail the
   * group.
   */
  Verdict.Builder store(StoreRequest request) throws IOException {
    String backup = backup(request.getPlace());
    if (request.getLengthsCount() == 0) {
      return verdict(adopt(request, backup) ? Verdict.Step.KEPT : Verdict.Step.SEND_ALL);
    }
    List<Line.Chunk> all = verified(request);
    long bytes =
        all.stream()
            .mapToLong(chunk -> EXTENT_BYTES + (chunk.content() == null ? 0 : chunk.length()))
            .sum();
    return verdict(
        engine.admission().grow(Admission.METADATA + bytes, () -> keep(request, backup, all))
            ? Verdict.Step.KEPT
            : Verdict.Step.SEND_ALL);
  }

  /** The chunks of a request, once its data has been found to be what its id says. */
  private static List<Line.Chunk> verified(StoreRequest request) {
    List<Integer> lengths = request.getLengthsList();
    Parts.checkLengths(lengths);
    BitSet sent = Parts.positions(request.getSent(), lengths.size());
    Iterator<Slice> contents =
        Parts.unpack(request.getData(), Parts.select(lengths, sent)).iterator();
    List<Fingerprint> named = Parts.split(request.getFingerprints());
    if (named.size() != lengths.size() - sent.cardinality()) {
      throw new IllegalArgumentException("some chunks are neither sent nor named");
    }
    Iterator<Fingerprint> names = named.iterator();
    List<Line.Chunk> all = new ArrayList<>();
    long offset = 0;
    for (int i = 0; i < lengths.size(); offset += lengths.get(i++)) {
      Slice content = sent.get(i) ? contents.next() : null;
      if (content != null && content.isAllZero()) {
        throw new IllegalArgumentException("a chunk is all zeros");
      }
      all.add(
          content != null
              ? Line.Chunk.of(content).at(offset)
              : new Line.Chunk(offset, lengths.get(i), names.next(), ObjectId.NONE, null));
    }
    if (!Parts.id(all.stream().map(Line.Chunk::fingerprint).toList())
        .equals(request.getPlace().getPart().getId())) {
      throw new IllegalArgumentException("the data does not match its fingerprints");
    }
    return all;
  }

  private boolean keep(StoreRequest request, String backup, List<Line.Chunk> all)
      throws IOException {
    long[] objects = chunks.place(all);
    List<Extent> extents = new ArrayList<>();
    List<Extent> claimed = new ArrayList<>();
    for (int i = 0; i < objects.length; i++) {
      extents.add(new Extent(all.get(i).offset(), all.get(i).length(), objects[i], 0));
      if (all.get(i).content() == null) {
        claimed.add(extents.get(i));
      }
    }
    boolean whole =
        Arrays.stream(objects).noneMatch(id -> id == ObjectId.NONE) && isProven(request, claimed);
    if (whole) {
      Place place = request.getPlace();
      files.create(place.getClient(), backup, place.getPart().getId(), extents);
    }
    return whole;
  }

  private boolean adopt(StoreRequest request, String backup) throws IOException {
    Optional<Inode> shared = files.shared(request.getPlace().getPart().getId());
    return shared.isPresent()
        && engine.committer().gate().read(() -> isProven(request, files.extents(shared.get())))
        && link(request.getPlace(), backup, shared.get());
  }

  /** Chunks that cannot be read fail the proof too. They are then sent, which heals them. */
  private boolean isProven(StoreRequest request, List<Extent> claimed) throws IOException {
    List<Slice> contents = new ArrayList<>();
    try {
      for (Extent extent : claimed) {
        contents.add(Slice.of(engine.store().reader().read(extent.object())));
      }
    } catch (CorruptException damaged) {
      return false;
    }
    return MessageDigest.isEqual(
        Parts.proof(request.getPlace().getClient(), contents).toByteArray(),
        request.getProof().toByteArray());
  }

  /** A part with known damage is stored afresh. */
  private boolean isSound(Inode file) {
    try {
      return engine.store().damage().recorded().isEmpty()
          || files.extents(file).stream()
              .allMatch(extent -> engine.store().depot().claims().peek(extent.object()) != null);
    } catch (IOException e) {
      return false;
    }
  }

  private boolean link(Place place, String backup, Inode file) throws IOException {
    return engine
        .admission()
        .grow(
            Admission.METADATA,
            () -> files.link(place.getClient(), backup, place.getPart().getId(), file));
  }

  static String backup(Place place) {
    return BackupCatalogue.key(place.getClient(), place.getBackup());
  }

  private static Verdict.Builder verdict(Verdict.Step step) {
    return Verdict.newBuilder().setStep(step);
  }
}
