package org.dedupfs.core.chunk;

import org.dedupfs.core.codec.ContentHashes;

/** How a store cuts its files. It is fixed when the store is made, so that copies match. */
public record Chunking(Kind kind, int size) {
  static final int MIN_SIZE = 64;
  public static final int MAX_SIZE = 256 << 10;
  public static final Chunking DEFAULT = new Chunking(Kind.CDC, 32 << 10);

  public enum Kind {
    CDC,
    FIXED
  }

  public Chunking {
    if (size < MIN_SIZE || size > MAX_SIZE || Integer.bitCount(size) != 1) {
      throw new IllegalArgumentException(
          "the chunk size must be a power of two from 64 to 256k, not " + size);
    }
  }

  public Chunker chunker(ContentHashes hashes) {
    return kind == Kind.CDC ? new FastCdc(size, hashes.gear()) : new FixedChunker(size);
  }
}
