package org.dedupfs.core.chunk;

import org.dedupfs.core.codec.Slice;

/** A rule for cutting data. Boundaries depend on the data alone, never on how it was written. */
public sealed interface Chunker permits FastCdc, FixedChunker {
  /** No chunk is longer than this. */
  int maxLength();

  /**
   * The length of the chunk with which {@code data} starts.
   *
   * @param data at least {@link #maxLength} bytes, or all that are left
   * @param offset where the data is in its file
   */
  int cut(Slice data, long offset);
}
