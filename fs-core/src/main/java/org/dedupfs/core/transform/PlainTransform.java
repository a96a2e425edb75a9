package org.dedupfs.core.transform;

import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/** No basis: the chunk under zstd, or as it is. A payload as long as the content is the content. */
final class PlainTransform implements Transform {
  private static final Coding CODING = Coding.standalone(TransformKind.NONE.code());

  private static final Coding GROUPED = Coding.standalone(Coding.GROUPED);

  /** A level that skips through incompressible data, but still notices a skewed alphabet. */
  private static final int PROBE_LEVEL = 1;

  private static final int INCOMPRESSIBLE_SHARE = 252;

  private final Compressor compressor;

  PlainTransform(Compressor compressor) {
    this.compressor = compressor;
  }

  @Override
  public @Nullable Proposal propose(Chunk chunk, int limit) {
    Slice data = chunk.data;
    int level = chunk.policy.level();
    if (chunk.grouped && limit > data.length()) {
      return new Deviation(GROUPED, data);
    }
    // After incompressible data, give up as soon as the cheapest trial finds nothing.
    boolean hopeless =
        level > PROBE_LEVEL
            && chunk.history.plainShare >= INCOMPRESSIBLE_SHARE
            && compressor.pack(data, PROBE_LEVEL).length() == data.length();
    Deviation plain = encode(data, hopeless ? Policy.UNCOMPRESSED : level);
    chunk.history.plainShare = (int) (256L * plain.cost() / Math.max(1, data.length()));
    if (plain.cost() >= limit) {
      return null;
    }
    return chunk.grouped ? new Deviation(GROUPED, data) : plain;
  }

  /**
   * About what a chunk takes alone if it takes {@code cost} in a group. There it finds what a delta
   * would find in its neighbours, and the shorter it is the more that counts.
   */
  static int aloneFor(int cost, int length) {
    return (int) ((long) cost * (length + 4096) / (length + 1024));
  }

  Deviation encode(Slice data, int level) {
    return new Deviation(CODING, compressor.pack(data, level));
  }

  @Override
  public void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException {
    compressor.unpack(payload, Slice.of(content));
  }
}
