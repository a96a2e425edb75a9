package org.dedupfs.core.transform;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * A way to split a chunk into a basis, which is shared or predictable, and a deviation. An instance
 * belongs to one {@link Selector}, so it may keep buffers between calls.
 */
interface Transform {
  /** An encoding that has been tried. Nothing is stored unless it is accepted. */
  interface Proposal {
    /** The bytes that accepting it is reckoned to cost. */
    int cost();

    Deviation accept() throws IOException;
  }

  /** What an object stores, with any features that it adds to those of the chunk. */
  record Deviation(Coding coding, Slice payload, int[] features) implements Proposal {
    Deviation(Coding coding, Slice payload) {
      this(coding, payload, new int[0]);
    }

    @Override
    public int cost() {
      return payload.length();
    }

    @Override
    public Deviation accept() {
      return this;
    }
  }

  /** An encoding that costs less than {@code limit}, or null. Saying no must be cheap. */
  @Nullable Proposal propose(Chunk chunk, int limit) throws IOException;

  /**
   * Fills {@code content}. The payload may be damaged in any way, and the bases may be the wrong
   * ones.
   */
  void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException;

  /** Hears whether its proposal for a chunk was the best. */
  default void judged(Chunk chunk, boolean won) {}
}
