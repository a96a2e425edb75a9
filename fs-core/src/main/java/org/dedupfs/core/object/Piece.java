package org.dedupfs.core.object;

import org.dedupfs.core.codec.Slice;

/**
 * A chunk on its way into the store.
 *
 * @param offset where it is in its file
 */
public record Piece(long offset, Slice data) {
  public long end() {
    return offset + data.length();
  }
}
