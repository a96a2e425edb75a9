package org.dedupfs.core.object;

import org.dedupfs.core.chunk.Chunker;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.transform.Policy;

/** The chunks of one file that is being written: where to cut them, and what has worked so far. */
public final class ChunkStream {
  private final Chunker chunker;
  private final Policy policy;

  ChunkStream(Chunker chunker, Policy policy) {
    this.chunker = chunker;
    this.policy = policy;
  }

  /** How many bytes {@link #cut} must be shown, unless the data ends sooner. */
  public int window() {
    return chunker.maxLength();
  }

  /** Cuts the next chunk from the start of {@code data}. One thread at a time. */
  public Piece cut(Slice data, long offset) {
    return new Piece(offset, data.slice(0, chunker.cut(data, offset)));
  }

  Policy policy() {
    return policy;
  }
}
