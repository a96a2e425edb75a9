package org.dedupfs.core.transform;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.RecentBytes;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * The basis is one or more stored objects like the chunk, joined as a dictionary. The deviation is
 * zstd with that dictionary; for a chunk with few changes, after its long {@link Copies} have been
 * taken out. Binary data may become an {@link ApproximateDelta} instead.
 */
final class DeltaTransform implements Transform {
  /** What naming a basis costs in the table, and a little more for making reads wait for it. */
  private static final int BASIS_COST = 8;

  /**
   * With more literals than this share of the chunk, they are worth giving the whole dictionary.
   */
  private static final int FEW_LITERALS = 4;

  /** An exact delta up to this size has too few mismatches to pay for a list of patches. */
  private static final int SMALL_PAYLOAD = 64;

  /** After this many chunks that had no use for approximate copies, only one in as many tries. */
  private static final int PATIENCE = 6;

  /** They are of use if they save one part in this many. */
  private static final int USEFUL_GAIN = 8;

  private static final int OWN_SKETCH_BYTES = 32 << 10;

  private final BooleanSupplier mayApproximate;
  private final Compressor compressor;
  private final BasisSearch.Effort effort;
  private final BasisSearch.Recent recent;

  /** Makes exact deltas only, and shares no sketches. */
  DeltaTransform(Compressor compressor, BasisSearch.Effort effort) {
    this(compressor, effort, () -> false, new RecentBytes<>(OWN_SKETCH_BYTES));
  }

  DeltaTransform(
      Compressor compressor,
      BasisSearch.Effort effort,
      BooleanSupplier mayApproximate,
      RecentBytes<Fingerprint> sketches) {
    this.recent = new BasisSearch.Recent(sketches);
    this.mayApproximate = mayApproximate;
    this.effort = effort;
    this.compressor = compressor;
  }

  @Override
  public @Nullable Deviation propose(Chunk chunk, int limit) {
    if (chunk.maxDepth == 0) {
      return null;
    }
    boolean approximate = triesApproximate(chunk);
    BasisSearch search = new BasisSearch(chunk, effortFor(chunk, approximate), recent);
    List<BasisSearch.Basis> bases = search.choose();
    if (bases.isEmpty()) {
      return null;
    }
    long[] ids = new long[bases.size()];
    List<byte[]> contents = new ArrayList<>();
    int depth = 0;
    for (BasisSearch.Basis basis : bases) {
      ids[contents.size()] = basis.id();
      contents.add(basis.content());
      depth = Math.max(depth, basis.depth() + 1);
    }
    byte[] dictionary = dictionary(contents);
    Copies copies =
        copies(chunk, dictionary, approximate ? ApproximateDelta.FEW_LITERALS : FEW_LITERALS);
    int code = TransformKind.DELTA.code();
    boolean aligns = approximate && search.coversMuch();
    // With few literals the exact delta is quick to make, and often leaves nothing to gain.
    Slice payload = aligns && copies.isEmpty() ? null : exact(chunk, copies, dictionary);
    if (payload != null && payload.length() <= SMALL_PAYLOAD) {
      chunk.history.unpatched = 0;
    } else if (aligns) {
      ApproximateDelta rival = approximate(chunk, bases, dictionary);
      if (payload == null && !rival.isDecisive()) {
        payload = exact(chunk, copies, dictionary);
      }
      int exactBytes = payload == null ? Integer.MAX_VALUE : payload.length();
      if (rival.payload().length() < exactBytes - exactBytes / USEFUL_GAIN) {
        chunk.history.unpatched = 0;
      }
      if (rival.payload().length() < exactBytes) {
        payload = rival.payload();
        code = Coding.APPROXIMATE_DELTA;
      }
    }
    return requireNonNull(payload).length() + BASIS_COST * ids.length >= limit
        ? null
        : new Deviation(new Coding(code, depth, ids, 0), payload);
  }

  @Override
  public void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException {
    byte[] dictionary = checkedDictionary(bases);
    ByteReader in = new ByteReader("the payload", payload);
    Copies copies = Copies.read(in, dictionary.length, content.length);
    // The literals are decoded into the end of the content, and each moves down before a copy can
    // overwrite it.
    Slice literals = Slice.of(content).skip(content.length - copies.literalBytes(content.length));
    compressor.unpack(in.rest(), copies.context(dictionary, content.length), literals);
    copies.join(literals, dictionary, content);
  }

  /** Like {@link #decode}, for {@link Coding#APPROXIMATE_DELTA}. */
  void decodeApproximate(Slice payload, List<byte[]> bases, byte[] content)
      throws CorruptException {
    ApproximateDelta.decode(payload, checkedDictionary(bases), content, compressor);
  }

  /** Counts the chunk as one that had no use for them, until it turns out otherwise. */
  private boolean triesApproximate(Chunk chunk) {
    if (!mayApproximate.getAsBoolean() || !ApproximateDelta.suits(chunk.data)) {
      return false;
    }
    int unpatched = chunk.history.unpatched;
    chunk.history.unpatched = unpatched + 1;
    return unpatched < PATIENCE || unpatched % PATIENCE == 0;
  }

  private BasisSearch.Effort effortFor(Chunk chunk, boolean approximate) {
    boolean thorough = Policy.isThorough(chunk.policy.level());
    if (approximate) {
      return thorough ? BasisSearch.Effort.APPROXIMATE_THOROUGH : BasisSearch.Effort.APPROXIMATE;
    }
    return thorough && effort.equals(BasisSearch.Effort.USUAL)
        ? BasisSearch.Effort.THOROUGH
        : effort;
  }

  private Slice exact(Chunk chunk, Copies copies, byte[] dictionary) {
    ByteWriter payload = new ByteWriter();
    copies.write(payload);
    return payload
        .bytes(
            compressor.pack(
                copies.literals(chunk.data),
                copies.context(dictionary, chunk.data.length()),
                level(chunk)))
        .slice();
  }

  private ApproximateDelta approximate(
      Chunk chunk, List<BasisSearch.Basis> bases, byte[] dictionary) {
    List<WordIndex> indexes = new ArrayList<>();
    for (BasisSearch.Basis basis : bases) {
      indexes.add(recent.words(basis.id(), basis.content()));
    }
    ApproximateDelta delta =
        ApproximateDelta.of(chunk.data, dictionary, indexes, compressor, level(chunk));
    Landmark landmark = Landmark.of(delta.copies().longest(), chunk.offset, bases);
    if (landmark != null) {
      chunk.history.add(landmark);
    }
    return delta;
  }

  /** There is no delta without zstd, so compress=none gets its lightest level. */
  private static int level(Chunk chunk) {
    return Math.max(1, chunk.policy.level());
  }

  private byte[] checkedDictionary(List<byte[]> bases) throws CorruptException {
    if (bases.isEmpty() || bases.size() > effort.bases()) {
      throw new CorruptException("a delta cannot have " + bases.size() + " bases");
    }
    return dictionary(bases);
  }

  private static Copies copies(Chunk chunk, byte[] dictionary, int share) {
    return Policy.isThorough(chunk.policy.level())
        ? Copies.NONE
        : CopyFinder.find(chunk.data, dictionary, chunk.data.length() / share);
  }

  private static byte[] dictionary(List<byte[]> bases) {
    if (bases.size() == 1) {
      return bases.get(0);
    }
    int length = 0;
    for (byte[] basis : bases) {
      length += basis.length;
    }
    ByteBuffer joined = ByteBuffer.allocate(length);
    bases.forEach(joined::put);
    return joined.array();
  }
}
