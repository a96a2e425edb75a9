package org.dedupfs.core.transform;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.superblock.Feature;
import org.jspecify.annotations.Nullable;

/**
 * Encodes each chunk with the transform that does best on it, and decodes objects. One thread at a
 * time.
 */
public final class Selector implements AutoCloseable {
  /** A proposal this many times smaller than zstd alone has lately been ends the trials. */
  private static final int DECISIVE = 3;

  private static final int MAP_SHARE = 64;

  private final TransformPool pool;
  private final Compressor compressor;
  private final PlainTransform plain;
  private final DeflateTransform deflate;
  private final ColumnsTransform columns;
  private final DeltaTransform delta;
  private final SampleTransform samples;

  /** In the order of trial: those that gain most when they gain at all come first. */
  private final Map<TransformKind, Transform> transforms = new LinkedHashMap<>();

  Selector(TransformPool pool) {
    this.pool = pool;
    this.compressor = new Compressor(pool.zstdContexts());
    this.plain = new PlainTransform(compressor);
    this.deflate = new DeflateTransform(compressor);
    this.delta =
        new DeltaTransform(
            compressor,
            BasisSearch.Effort.USUAL,
            () -> pool.has(Feature.APPROXIMATE_COPIES),
            pool.sketches());
    this.samples = new SampleTransform(compressor, () -> pool.has(Feature.LINEAR_PREDICTION));
    this.columns = new ColumnsTransform(compressor, delta);
    transforms.put(TransformKind.HAMMING, new HammingTransform(plain, pool.hashes()));
    transforms.put(TransformKind.DELTA, delta);
    transforms.put(TransformKind.SAMPLES, samples);
    transforms.put(TransformKind.NONE, plain);
  }

  /** How much a chunk may grow under deflate, so that its next version can rest on it. */
  @Internal
  public static int allowanceForMap(int length) {
    return length / MAP_SHARE;
  }

  public Encoded encode(Chunk chunk) throws IOException {
    Transform.Deviation opened =
        chunk.blocks.isEmpty() || !chunk.policy.allows(TransformKind.DEFLATE)
            ? null
            : deflate.encode(chunk);
    Transform.Deviation chosen = opened;
    if (chosen == null || DeflateTransform.isLarge(chosen, chunk)) {
      Transform.Deviation other = chooseByBytes(chunk);
      chosen =
          opened != null && opened.cost() <= other.cost() + allowanceForMap(chunk.data.length())
              ? opened
              : other;
    }
    return describe(chunk.data, chunk.fingerprint(), chosen, 0);
  }

  /**
   * Encodes afresh an object that is under the deflate transform. Returns null unless the chunk's
   * blocks give the same opened form.
   */
  @Internal
  public @Nullable Encoded encodeLike(ObjectInfo old, Chunk chunk) {
    Transform.Deviation opened = deflate.encode(chunk);
    return opened == null || old.features().length == 0 || opened.features()[0] != old.features()[0]
        ? null
        : describe(chunk.data, chunk.fingerprint(), opened, 0);
  }

  private Transform.Deviation chooseByBytes(Chunk chunk) throws IOException {
    if (pool.offers(TransformKind.COLUMNS, chunk.policy) && ColumnsTransform.suits(chunk)) {
      return columns.encode(chunk);
    }
    chunk.grouped &= pool.has(Feature.GROUPS) && chunk.policy.level() != Policy.UNCOMPRESSED;
    int length = chunk.data.length();
    int decisive = (int) ((long) length * Math.min(chunk.history.plainShare, 128) / 256 / DECISIVE);
    Transform.Proposal best = null;
    TransformKind leader = null;
    for (TransformKind kind : transforms.keySet()) {
      if (chunk.policy.allows(kind)) {
        // A later transform has fewer bases or is quicker to decode, so it wins a near tie.
        int limit =
            best == null
                ? length + (kind == TransformKind.NONE ? 1 : 0)
                : Math.min(length + 1, best.cost() + best.cost() / 32 + 1);
        if (chunk.grouped && kind == TransformKind.NONE && leader == TransformKind.DELTA) {
          limit = PlainTransform.aloneFor(limit, length);
        }
        Transform.Proposal proposal = transform(kind).propose(chunk, limit);
        if (proposal != null) {
          if (leader != null) {
            transform(leader).judged(chunk, false);
          }
          best = proposal;
          leader = kind;
          if (best.cost() <= decisive || kind == chunk.policy.forced()) {
            break;
          }
        }
      }
    }
    transform(requireNonNull(leader)).judged(chunk, true);
    Transform.Deviation chosen = requireNonNull(best).accept();
    if (chosen.coding().transform() != TransformKind.HAMMING.code()
        && chunk.policy.allows(TransformKind.DELTA)) {
      chosen =
          new Transform.Deviation(
              chosen.coding(), chosen.payload(), chunk.anchors().storedFeatures());
    }
    return chosen;
  }

  private Transform transform(TransformKind kind) {
    return requireNonNull(transforms.get(kind));
  }

  /** Encodes content under zstd alone, with no features. */
  public Encoded encodePlain(Slice content, int level) {
    return describe(
        content, Fingerprint.of(content, pool.hashes()), plain.encode(content, level), 0);
  }

  /** Encodes content under the deflate transform, with no basis and no features. */
  @Internal
  public Encoded encodeWithMap(Slice content, BlockMap blocks) {
    return describe(
        content,
        Fingerprint.of(content, pool.hashes()),
        deflate.asItIs(content, blocks, Policy.DEFAULT.level()),
        0);
  }

  /**
   * The content of an object, given that of its bases, checked against its checksum. Under deflate,
   * the bases are given in their opened form.
   */
  public byte[] decode(Encoded object, List<byte[]> bases) throws CorruptException {
    byte[] content = new byte[object.info().length()];
    Coding coding = object.info().coding();
    Slice payload = object.payload();
    switch (coding.transform()) {
      case Coding.COLUMNS, Coding.GROUPED -> plain.decode(payload, bases, content);
      case Coding.APPROXIMATE_DELTA -> delta.decodeApproximate(payload, bases, content);
      case Coding.LINEAR_SAMPLES -> samples.decodeLinear(payload, content);
      default -> {
        TransformKind kind = TransformKind.of(coding);
        if (kind == TransformKind.DEFLATE) {
          deflate.decode(payload, bases, content);
        } else {
          transform(kind).decode(payload, bases, content);
        }
      }
    }
    if (Slice.of(content).checksum() != object.info().checksum()) {
      throw new CorruptException("its checksum is wrong");
    }
    return content;
  }

  byte[] open(Encoded object, List<byte[]> bases) throws CorruptException {
    return deflate.open(object, bases);
  }

  /** Returns this instance to its pool. */
  @Override
  public void close() {
    pool.giveBack(this);
  }

  Compressor compressor() {
    return compressor;
  }

  void dispose() {
    compressor.close();
  }

  static Encoded describe(
      Slice content, Fingerprint fingerprint, Transform.Deviation deviation, int flags) {
    return new Encoded(
        new ObjectInfo(
            content.length(),
            content.checksum(),
            fingerprint,
            deviation.coding(),
            deviation.features(),
            flags),
        deviation.payload());
  }
}
