package org.dedupfs.core.bloom;

import java.util.BitSet;
import org.dedupfs.core.codec.Hashes;

/**
 * The shape and fill of one layer of the forest. A layer is blocks of sub-filters, each one page. A
 * key is a 48-bit hash, whose top bits choose the block: so a block's children share out its keys.
 */
final class Layer {
  static final int KEY_BITS = 48;
  static final int PAGE_BYTES = 4096;
  static final int BLOCK_PAGES = 32;
  static final int BLOCK_BYTES = PAGE_BYTES * BLOCK_PAGES;

  /** The rest of a page is its checksum. */
  static final int FILTER_BYTES = PAGE_BYTES - Integer.BYTES;

  private static final int BRANCHING_BITS = 2;

  /**
   * The root has 16 children a block. Every layer costs each later query a read, and one of 4 times
   * the root would save too few writes to pay for that.
   */
  private static final int ROOT_BRANCHING_BITS = 4;

  /**
   * One more in each layer halves its false positives, so all layers together stay below 2 / 2^8.
   */
  private static final int ROOT_HASHES = 8;

  final int depth;
  final int blockBits;

  /** The blocks that exist on flash. The others are empty. */
  final BitSet written;

  long keys;

  Layer(int depth, int blockBits, BitSet written, long keys) {
    this.depth = depth;
    this.blockBits = blockBits;
    this.written = written;
    this.keys = keys;
  }

  Layer below() {
    int bits = blockBits + (depth == 0 ? ROOT_BRANCHING_BITS : BRANCHING_BITS);
    return new Layer(depth + 1, Math.min(InsertBuffer.BUCKET_BITS, bits), new BitSet(), 0);
  }

  int blocks() {
    return 1 << blockBits;
  }

  /** At this many keys half of the bits are set, which is the best use of them. */
  boolean isFull() {
    return keys
        >= (double) blocks()
            * BLOCK_PAGES
            * FILTER_BYTES
            * Byte.SIZE
            * Math.log(2)
            / (ROOT_HASHES + depth);
  }

  int block(long key) {
    return (int) (key >>> (KEY_BITS - blockBits));
  }

  /** The key's page within its block. */
  static int page(long key) {
    return (int) key & (BLOCK_PAGES - 1);
  }

  boolean contains(byte[] bytes, int pageStart, long key) {
    for (int i = 0; i < ROOT_HASHES + depth; i++) {
      int bit = bit(key, i);
      if ((bytes[pageStart + (bit >>> 3)] & 1 << (bit & 7)) == 0) {
        return false;
      }
    }
    return true;
  }

  void set(byte[] bytes, int pageStart, long key) {
    for (int i = 0; i < ROOT_HASHES + depth; i++) {
      int bit = bit(key, i);
      bytes[pageStart + (bit >>> 3)] |= (byte) (1 << (bit & 7));
    }
  }

  private static int bit(long key, int i) {
    return (int) (((Hashes.mix(key + i * Hashes.GOLDEN) >>> 32) * FILTER_BYTES * Byte.SIZE) >>> 32);
  }
}
