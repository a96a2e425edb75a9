package org.dedupfs.core.transform;

import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.function.Internal;

/**
 * The Hamming code over a block of 2^m bits, in which bit i is bit {@code i % 8} of byte {@code i /
 * 8}. Bit 0 is a spare outside the code. The XOR of the indices of the set bits is the syndrome,
 * and flipping the bit with that index gives the nearest codeword.
 *
 * <p>A block's basis is that codeword with the spare cleared. Its deviation is the syndrome
 * followed by the spare: m + 1 bits.
 */
public final class HammingCode {
  /** Mask j selects the bits of a word whose index has bit j set. */
  private static final long[] INDEX_MASKS = {
    0xaaaaaaaaaaaaaaaaL,
    0xccccccccccccccccL,
    0xf0f0f0f0f0f0f0f0L,
    0xff00ff00ff00ff00L,
    0xffff0000ffff0000L,
    0xffffffff00000000L
  };

  private HammingCode() {}

  static int deviationBits(int blockBytes) {
    return Integer.numberOfTrailingZeros(blockBytes) + 4;
  }

  /** Copies a block's basis to {@code basis}, and returns its deviation. */
  public static int split(Slice block, byte[] basis) {
    block.copyTo(basis, 0);
    int deviation = syndrome(basis, block.length()) << 1 | (basis[0] & 1);
    apply(deviation, basis, 0);
    return deviation;
  }

  /** Writes the block with this basis and deviation to {@code target}. */
  public static void join(byte[] basis, int deviation, byte[] target, int at) {
    System.arraycopy(basis, 0, target, at, basis.length);
    apply(deviation, target, at);
  }

  /** Applying a deviation twice undoes it. */
  private static void apply(int deviation, byte[] block, int at) {
    int syndrome = deviation >>> 1;
    block[at] ^= (byte) (deviation & 1);
    if (syndrome != 0) {
      block[at + (syndrome >>> 3)] ^= (byte) (1 << (syndrome & 7));
    }
  }

  /**
   * A word of odd parity adds its own index to the high bits; the XOR of all words gives the low
   * six.
   */
  private static int syndrome(byte[] block, int length) {
    long folded = 0;
    int syndrome = 0;
    for (int at = 0; at < length; at += Long.BYTES) {
      long word = LittleEndian.getLong(block, at);
      folded ^= word;
      syndrome ^= (at << 3) & -(Long.bitCount(word) & 1);
    }
    for (int j = 0; j < INDEX_MASKS.length; j++) {
      syndrome |= (Long.bitCount(folded & INDEX_MASKS[j]) & 1) << j;
    }
    return syndrome;
  }

  @Internal
  public static boolean isBlock(int bytes) {
    return bytes >= 64 && bytes <= 131072 && Integer.bitCount(bytes) == 1;
  }
}
