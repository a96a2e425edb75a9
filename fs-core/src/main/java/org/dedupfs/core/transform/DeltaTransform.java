package org.dedupfs.core.transform;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * The basis is one or more stored objects like the chunk; the deviation is zstd with them as
 * dictionary.
 */
final class DeltaTransform implements Transform {
  /** What naming a basis costs in the table, and a little more for making reads wait for it. */
  private static final int BASIS_COST = 8;

  private final Compressor compressor;

  DeltaTransform(Compressor compressor) {
    this.compressor = compressor;
  }

  @Override
  public @Nullable Proposal propose(Chunk chunk, int limit) {
    List<BasisSearch.Basis> bases =
        chunk.maxDepth == 0 ? List.of() : new BasisSearch(chunk).choose();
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
    // There is no delta without zstd, so compress=none gets its lightest level.
    int level = Math.max(1, chunk.policy.level());
    byte[] payload =
        compressor.compress(
            chunk.data, dictionary(contents), level, limit - BASIS_COST * ids.length);
    return payload == null
        ? null
        : new Deviation(new Coding(TransformKind.DELTA.code(), depth, ids, 0), Slice.of(payload));
  }

  @Override
  public void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException {
    if (bases.isEmpty() || bases.size() > BasisSearch.MAX_BASES) {
      throw new CorruptException("a delta cannot have " + bases.size() + " bases");
    }
    compressor.decompress(payload, dictionary(bases), Slice.of(content));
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
