package org.dedupfs.core.transform;

import java.io.IOException;
import java.util.Arrays;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.transform.Transform.Deviation;
import org.jspecify.annotations.Nullable;

/**
 * For lines of a table or a log. The chunk joins a group, which is {@linkplain GroupTransform
 * coded} when it is full, so what it will cost is not known here. Only a near copy is better as a
 * delta.
 */
final class ColumnsTransform {
  private static final Coding CODING = Coding.standalone(Coding.COLUMNS);

  /** Columns take about this many times less than zstd does on a chunk. */
  private static final int GAIN = 5;

  /** One lookup in a large file may fail, for the next chunk finds its neighbours. */
  private static final int FEATURES = 2;

  private final Compressor compressor;
  private final Transform delta;

  ColumnsTransform(Compressor compressor, Transform delta) {
    this.compressor = compressor;
    this.delta = delta;
  }

  static boolean suits(Chunk chunk) {
    return chunk.policy.forced() == TransformKind.COLUMNS
        || (chunk.policy.level() != Policy.UNCOMPRESSED
            && chunk.codewords == null
            && ColumnsCodec.suits(chunk.data));
  }

  Deviation encode(Chunk chunk) throws IOException {
    if (!chunk.policy.allows(TransformKind.DELTA)) {
      return new Deviation(CODING, chunk.data);
    }
    Deviation copy = nearCopy(chunk);
    int[] features = chunk.anchors().features(FEATURES);
    return copy == null
        ? new Deviation(CODING, chunk.data, features)
        : new Deviation(copy.coding(), copy.payload(), features);
  }

  /**
   * Any two chunks of a log resemble each other, so the search pauses, twice as long after each
   * failure, unless the chunk's place suggests a basis.
   */
  private @Nullable Deviation nearCopy(Chunk chunk) throws IOException {
    Pause pause = chunk.history.copiesPause;
    if (pause.covers(chunk)
        && Arrays.stream(chunk.likelyBases).allMatch(id -> id == ObjectId.NONE)) {
      return null;
    }
    Transform.Proposal found = delta.propose(chunk, chunk.data.length() / GAIN);
    if (found != null && found.cost() < compressor.pack(chunk.data, 1).length() / GAIN) {
      pause.succeeded();
      return found.accept();
    }
    pause.failed(chunk);
    return null;
  }
}
