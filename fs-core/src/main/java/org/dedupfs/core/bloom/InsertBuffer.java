package org.dedupfs.core.bloom;

import java.util.function.LongConsumer;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;

/**
 * The keys that wait to be set in the lowest layer, at about six bytes each. All blocks draw on one
 * pool, so the dirtiest has about twice the average by the time it is flushed. Not thread-safe.
 */
final class InsertBuffer {
  /** A key's top bits choose its list, so the lists of a block are neighbours. */
  static final int BUCKET_BITS = Layer.KEY_BITS - Integer.SIZE;

  private static final int BUCKETS = 1 << BUCKET_BITS;

  /** A node is a link to the node before it in its list, and the low bits of three keys. */
  private static final int NODE_INTS = 4;

  private static final int END = 0;

  private final int[] nodes;

  /** For each list, where its last key is in {@link #nodes}. */
  private final int[] lasts = new int[BUCKETS];

  /** For each list, a Bloom filter of one word, which spares most queries the walk. */
  private final int[] summaries = new int[BUCKETS];

  private final int blockBits;
  private final int[] perBlock;
  private int free = NODE_INTS;

  InsertBuffer(int bytes, int blockBits) {
    int poolBytes = Math.max(bytes / 2, bytes - 2 * Integer.BYTES * BUCKETS);
    this.nodes = new int[poolBytes / Integer.BYTES / NODE_INTS * NODE_INTS];
    this.blockBits = blockBits;
    this.perBlock = new int[1 << blockBits];
    for (int node = NODE_INTS; node < nodes.length - NODE_INTS; node += NODE_INTS) {
      nodes[node] = node + NODE_INTS;
    }
  }

  int capacity() {
    return nodes.length / NODE_INTS * (NODE_INTS - 1);
  }

  boolean isFull() {
    return free == END;
  }

  boolean contains(long key) {
    int bucket = bucket(key);
    int at = (summary(key) & ~summaries[bucket]) == 0 ? lasts[bucket] : END;
    while (at != END && nodes[at] != (int) key) {
      at = before(at);
    }
    return at != END;
  }

  void add(long key) {
    int bucket = bucket(key);
    int at = lasts[bucket] + 1;
    if (lasts[bucket] == END || at % NODE_INTS == 0) {
      int node = free;
      free = nodes[node];
      nodes[node] = lasts[bucket];
      at = node + 1;
    }
    nodes[at] = (int) key;
    lasts[bucket] = at;
    summaries[bucket] |= summary(key);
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
      for (int at; (at = lasts[bucket]) != END; ) {
        action.accept(key(bucket, nodes[at]));
        lasts[bucket] = before(at);
        if (at % NODE_INTS == 1) {
          nodes[at - 1] = free;
          free = at - 1;
        }
      }
      summaries[bucket] = 0;
    }
    perBlock[block] = 0;
  }

  /** The number of keys in each list, and then their low bits. */
  void write(ByteWriter out) {
    for (int last : lasts) {
      int count = 0;
      for (int at = last; at != END; at = before(at)) {
        count++;
      }
      out.varint(count);
      for (int at = last; at != END; at = before(at)) {
        out.u32(nodes[at]);
      }
    }
  }

  static void read(ByteReader in, LongConsumer action) throws CorruptException {
    for (int bucket = 0; bucket < BUCKETS; bucket++) {
      for (int left = in.count(); left > 0; left--) {
        action.accept(key(bucket, in.u32()));
      }
    }
  }

  /** Where the key before this one in its list is. */
  private int before(int at) {
    return at % NODE_INTS == 1 ? nodes[at - 1] : at - 1;
  }

  private static int bucket(long key) {
    return (int) (key >>> Integer.SIZE);
  }

  private static int summary(long key) {
    return 1 << (int) (key >>> 8) | 1 << (int) (key >>> 16);
  }

  private static long key(long bucket, int lowBits) {
    return bucket << Integer.SIZE | Integer.toUnsignedLong(lowBits);
  }
}
