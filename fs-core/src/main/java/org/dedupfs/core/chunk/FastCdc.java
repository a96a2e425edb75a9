package org.dedupfs.core.chunk;

import org.dedupfs.core.codec.Slice;

/**
 * Content-defined chunking with a gear hash, after FastCDC. An insertion moves only the boundaries
 * near it. Lengths are drawn toward the average by a stricter test before it and a looser one
 * after.
 */
final class FastCdc implements Chunker {
  private static final int GEAR_SIZE = 256;

  private final long[] gear;
  private final int minLength;
  private final int normalLength;
  private final int maxLength;
  private final long strictMask;
  private final long looseMask;

  /**
   * The average length is a power of two. The gear has a random number for each value of a byte.
   */
  FastCdc(int averageLength, long[] gear) {
    this.gear = gear;
    int bits = Integer.numberOfTrailingZeros(averageLength);
    minLength = averageLength / 4;
    normalLength = averageLength * 3 / 4;
    maxLength = averageLength * 4;
    // The top bits of the hash are the ones that depend on a whole window of 64 bytes.
    strictMask = -1L << (Long.SIZE - bits - 1);
    looseMask = -1L << (Long.SIZE - bits + 1);
  }

  @Override
  public int maxLength() {
    return maxLength;
  }

  @Override
  public int cut(Slice data, long offset) {
    int start = data.offset();
    int end = start + Math.min(data.length(), maxLength);
    int normal = Math.min(end, start + normalLength);
    int boundary = find(data.array(), start + minLength, normal, strictMask);
    if (boundary < 0) {
      boundary = find(data.array(), normal, end, looseMask);
    }
    return (boundary < 0 ? end : boundary) - start;
  }

  /** The first index in (from, to] before which the hash has no bit of the mask, or -1. */
  private int find(byte[] bytes, int from, int to, long mask) {
    if (from >= to) {
      return -1;
    }
    // The compiler knows the length of a copy, and so checks no index into it.
    long[] numbers = new long[GEAR_SIZE];
    System.arraycopy(gear, 0, numbers, 0, GEAR_SIZE);
    long hash = 0;
    for (int i = from - Math.min(Long.SIZE, minLength); i < from; i++) {
      hash = (hash << 1) + numbers[bytes[i] & 0xff];
    }
    for (int i = from; i < to; i++) {
      hash = (hash << 1) + numbers[bytes[i] & 0xff];
      if ((hash & mask) == 0) {
        return i + 1;
      }
    }
    return -1;
  }
}
