package org.dedupfs.core.transform;

import java.util.BitSet;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;

/**
 * A sample of some data, for telling how much of it other data shares. As in Odess, a rolling hash
 * picks the places by content, so the same ones are picked wherever the data has shifted to.
 */
public final class Anchors {
  /** How many features an object is filed under. */
  private static final int FEATURES = 4;

  private static final long[] GEAR = Hashes.sequence(1, 256);
  private static final long[] PERMUTATIONS = Hashes.sequence(2, FEATURES);

  /** With two bits a step, the hash sees the last 32 bytes. */
  private static final int STEP_BITS = 2;

  /** About one place in 128 is picked. */
  private static final long MASK = -1L << (Long.SIZE - 7);

  /**
   * Anchors are compared through a set of this many bits, which is sparse for the largest chunk.
   */
  private static final int SET_BITS = 1 << 16;

  private final int[] hashes;
  private final int[] positions;
  private final int count;

  private Anchors(int[] hashes, int[] positions, int count) {
    this.positions = positions;
    this.hashes = hashes;
    this.count = count;
  }

  public static Anchors of(Slice data) {
    byte[] bytes = data.array();
    int[] hashes = new int[data.length() / 64 + 8];
    int[] positions = new int[hashes.length];
    int count = 0;
    long hash = 0;
    int end = data.end();
    for (int i = data.offset(); i < end; i++) {
      hash = (hash << STEP_BITS) + GEAR[bytes[i] & 0xff];
      if ((hash & MASK) == 0) {
        int anchor = (int) (hash >>> 25);
        // A run of one pattern counts once.
        if (count < hashes.length && (count == 0 || hashes[count - 1] != anchor)) {
          positions[count] = i - data.offset();
          hashes[count++] = anchor;
        }
      }
    }
    return new Anchors(hashes, positions, count);
  }

  int hash(int index) {
    return hashes[index];
  }

  /** Where in the data the last byte of an anchor is. */
  int position(int index) {
    return positions[index];
  }

  int count() {
    return count;
  }

  /**
   * The least anchor under each of a few orders. Data that shares most anchors shares most of
   * these.
   */
  public int[] features() {
    return features(FEATURES);
  }

  /** Those that are worth storing: with few anchors, more would say the same again. */
  int[] storedFeatures() {
    return features(Math.min(FEATURES, (count + 1) / 2));
  }

  int[] features(int first) {
    int[] features = new int[count == 0 ? 0 : first];
    for (int f = 0; f < features.length; f++) {
      long multiplier = PERMUTATIONS[f] | 1;
      long least = Long.MAX_VALUE;
      for (int i = 0; i < count; i++) {
        least = Math.min(least, (hashes[i] + 1L) * multiplier);
      }
      features[f] = (int) Hashes.mix(least);
    }
    return features;
  }

  /** All that {@link #sharedWith} needs of them: two bytes of each. */
  byte[] sketch() {
    byte[] sketch = new byte[2 * count];
    for (int i = 0; i < count; i++) {
      sketch[2 * i] = (byte) (hashes[i] >>> 24);
      sketch[2 * i + 1] = (byte) (hashes[i] >>> 16);
    }
    return sketch;
  }

  /** Which of these anchors, by index, other data has too. */
  BitSet sharedWith(byte[] sketch) {
    long[] theirs = new long[SET_BITS / Long.SIZE];
    for (int i = 0; i < sketch.length; i += 2) {
      int bit = (sketch[i] & 0xff) << Byte.SIZE | (sketch[i + 1] & 0xff);
      theirs[bit >>> 6] |= 1L << bit;
    }
    long[] shared = new long[(count + Long.SIZE - 1) / Long.SIZE];
    for (int i = 0; i < count; i++) {
      int bit = hashes[i] >>> 16;
      shared[i >>> 6] |= (theirs[bit >>> 6] >>> bit & 1) << i;
    }
    return BitSet.valueOf(shared);
  }
}
