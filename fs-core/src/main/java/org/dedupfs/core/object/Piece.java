package org.dedupfs.core.object;

import org.dedupfs.core.codec.Slice;

/**
 * A chunk on its way into the store.
 *
 * @param offset where it is in its file
 * @param former the object that the file held there before, or {@link ObjectId#NONE}
 */
public record Piece(long offset, Slice data, boolean forHamming, long former) {
  public long end() {
    return offset + data.length();
  }
}
