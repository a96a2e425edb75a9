package org.dedupfs.core.transform;

import org.dedupfs.core.codec.LittleEndian;

/**
 * Where the 8-byte words of a basis are. Only every few are filed, so a match is found if it is a
 * little longer than a word, which is far less than an anchor needs.
 */
final class WordIndex {
  static final int STRIDE = 8;

  /** Data is alike at a place if it agrees in at least half of this many bytes. */
  private static final int WINDOW = 32;

  private static final int MAX_BITS = 15;
  private static final long LOW_BITS = 0x7f7f7f7f7f7f7f7fL;

  private final byte[] content;
  private final int[] positions;
  private final int shift;

  WordIndex(byte[] content, int[] positions) {
    this.content = content;
    this.positions = positions;
    this.shift = Long.SIZE - Integer.numberOfTrailingZeros(positions.length);
  }

  /** The table of an index, which can be kept without keeping the content. */
  static int[] positionsIn(byte[] content) {
    int bits =
        Math.min(
            MAX_BITS, Integer.SIZE - Integer.numberOfLeadingZeros((content.length / STRIDE) | 1));
    int[] positions = new int[1 << bits];
    for (int at = 0; at + Long.BYTES <= content.length; at += STRIDE) {
      positions[slot(LittleEndian.getLong(content, at), Long.SIZE - bits)] = at;
    }
    return positions;
  }

  int length() {
    return content.length;
  }

  /** A position at which the basis has this word, or -1. */
  int find(long word) {
    int position = positions[slot(word, shift)];
    return position + Long.BYTES <= content.length
            && LittleEndian.getLong(content, position) == word
        ? position
        : -1;
  }

  /** Whether the basis has something much like the bytes from about {@code from} on. */
  boolean resembles(byte[] bytes, int from, int end) {
    for (int at = from; at < from + STRIDE && at + WINDOW <= end; at++) {
      int source = find(LittleEndian.getLong(bytes, at));
      if (source >= 0
          && source + WINDOW <= content.length
          && mismatches(bytes, at, source) <= WINDOW / 2) {
        return true;
      }
    }
    return false;
  }

  private int mismatches(byte[] bytes, int at, int source) {
    int count = 0;
    for (int i = 0; i < WINDOW; i += Long.BYTES) {
      long bits = LittleEndian.getLong(bytes, at + i) ^ LittleEndian.getLong(content, source + i);
      count += Long.bitCount((((bits & LOW_BITS) + LOW_BITS) | bits) & ~LOW_BITS);
    }
    return count;
  }

  private static int slot(long word, int shift) {
    return (int) ((word * 0x9e3779b97f4a7c15L) >>> shift);
  }
}
