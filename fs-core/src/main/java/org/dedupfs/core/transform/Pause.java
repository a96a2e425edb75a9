package org.dedupfs.core.transform;

/** Skips a trial that keeps failing in a file, for twice as many chunks after each failure. */
final class Pause {
  private static final int MAX_CHUNKS = 64;

  private volatile long untilOffset;
  private volatile int chunks = 1;

  boolean covers(Chunk chunk) {
    return chunk.offset < untilOffset;
  }

  void succeeded() {
    chunks = 1;
    untilOffset = 0;
  }

  void failed(Chunk chunk) {
    int length = chunks;
    chunks = Math.min(MAX_CHUNKS, 2 * length);
    untilOffset = chunk.offset + (long) length * chunk.data.length();
  }
}
