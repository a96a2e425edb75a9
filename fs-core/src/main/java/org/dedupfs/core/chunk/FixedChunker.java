package org.dedupfs.core.chunk;

import org.dedupfs.core.codec.Slice;

/** Cuts at every multiple of a length. It suits disk images and databases, where nothing shifts. */
record FixedChunker(int maxLength) implements Chunker {
  @Override
  public int cut(Slice data, long offset) {
    return (int) Math.min(data.length(), maxLength - offset % maxLength);
  }
}
