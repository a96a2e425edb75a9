package org.dedupfs.core.bloom;

import java.util.function.LongConsumer;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;

/**
 * The keys that wait to be set in the lowest layer, at eight bytes each. All blocks draw on one
 * pool, so the dirtiest has about twice the average by the time it is flushed. Not thread-safe.
 */
final class InsertBuffer {
  /** A key's top bits choose its list, so the lists of a block are neighbours. */
  static final int BUCKET_BITS = Layer.KEY_BITS - Integer.SIZE;

  private static final int END = 0;

  private final int[] heads = new int[1 << BUCKET_BITS];
  private final int[] lowBits;
  private final int[] next;
  private final int blockBits;
  private final int[] perBlock;
  private int free = 1;

  InsertBuffer(int bytes, int blockBits) {
    int nodes = Math.max(bytes / 2, bytes - Integer.BYTES * heads.length) / (2 * Integer.BYTES);
    this.lowBits = new int[nodes];
    this.next = new int[nodes];
    this.blockBits = blockBits;
    this.perBlock = new int[1 << blockBits];
    for (int node = 1; node < nodes - 1; node++) {
      next[node] = node + 1;
    }
  }

  int capacity() {
    return next.length - 1;
  }

  boolean isFull() {
    return free == END;
  }

  boolean contains(long key) {
    int node = heads[(int) (key >>> Integer.SIZE)];
    while (node != END && lowBits[node] != (int) key) {
      node = next[node];
    }
    return node != END;
  }

  void add(long key) {
    int bucket = (int) (key >>> Integer.SIZE);
    int node = free;
    free = next[node];
    lowBits[node] = (int) key;
    next[node] = heads[bucket];
    heads[bucket] = node;
    perBlock[bucket >>> (BUCKET_BITS - blockBits)]++;
  }

  /** The block with the most keys, or -1 if the buffer is empty. */
  int dirtiest() {
    int dirtiest = 0;
    for (int block = 1; block < perBlock.length; block++) {
      dirtiest = perBlock[block] > perBlock[dirtiest] ? block : dirtiest;
    }
    return perBlock[dirtiest] == 0 ? -1 : dirtiest;
  }

  /** Removes the keys of a block, handing each to {@code action}. */
  void drain(int block, LongConsumer action) {
    int shift = BUCKET_BITS - blockBits;
    for (int bucket = block << shift; bucket < (block + 1) << shift; bucket++) {
      while (heads[bucket] != END) {
        int node = heads[bucket];
        action.accept(key(bucket, node));
        heads[bucket] = next[node];
        next[node] = free;
        free = node;
      }
    }
    perBlock[block] = 0;
  }

  /** The number of keys in each list, and then their low bits. */
  void write(ByteWriter out) {
    for (int head : heads) {
      int count = 0;
      for (int node = head; node != END; node = next[node]) {
        count++;
      }
      out.varint(count);
      for (int node = head; node != END; node = next[node]) {
        out.u32(lowBits[node]);
      }
    }
  }

  static void read(ByteReader in, LongConsumer action) throws CorruptException {
    for (long bucket = 0; bucket < 1 << BUCKET_BITS; bucket++) {
      for (int left = in.count(); left > 0; left--) {
        action.accept(bucket << Integer.SIZE | Integer.toUnsignedLong(in.u32()));
      }
    }
  }

  private long key(long bucket, int node) {
    return bucket << Integer.SIZE | Integer.toUnsignedLong(lowBits[node]);
  }
}
