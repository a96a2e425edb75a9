package org.dedupfs.bench;

import java.io.IOException;
import java.util.Locale;
import java.util.UUID;
import org.dedupfs.core.bloom.BloomForest;
import org.dedupfs.core.codec.Hashes;

/**
 * Counts the forest's writes to flash beside those of a single-layer filter, which is sized in
 * advance for 1 % false positives and has one fixed compartment of the same memory for each block.
 */
public final class ForestWrites {
  private static final int MEMORY = 4 << 20;
  private static final int BLOCK = 128 << 10;
  private static final double BITS_PER_KEY = 9.6;

  /** The published design buffers a key's seven bit positions. */
  private static final int POSITIONS_BYTES = 7 * Integer.BYTES;

  private ForestWrites() {}

  public static void main(String[] arguments) throws IOException {
    for (String argument : arguments) {
      long keys = Long.parseLong(argument);
      try (Scratch scratch = Scratch.create();
          BloomForest forest =
              new BloomForest(
                  scratch.disk(), "forest/forest", UUID.randomUUID(), MEMORY, () -> {})) {
        forest.markComplete(forest.resets());
        for (long key = 0; key < keys; key++) {
          forest.add(key);
          if (key % 1000 == 0) {
            forest.save(key, false);
          }
        }
        forest.save(keys, true);
        long published = singleLayer(keys, POSITIONS_BYTES);
        long packed = singleLayer(keys, Long.BYTES);
        System.out.printf(
            Locale.ROOT,
            "| %,d | %,d | %,d | %.2f | %,d | %.2f |%n",
            keys,
            forest.blocksWritten(),
            published,
            (double) forest.blocksWritten() / published,
            packed,
            (double) forest.blocksWritten() / packed);
      }
    }
  }

  /** A block is written whenever its compartment is full, and once at the end. */
  private static long singleLayer(long keys, int bytesPerKey) {
    int[] buffered = new int[(int) Math.ceil(keys * BITS_PER_KEY / Byte.SIZE / BLOCK)];
    int compartment = MEMORY / buffered.length / bytesPerKey;
    long writes = buffered.length;
    for (long key = 0; key < keys; key++) {
      int block = Math.floorMod(Hashes.mix(key), buffered.length);
      if (++buffered[block] == compartment) {
        buffered[block] = 0;
        writes++;
      }
    }
    return writes;
  }
}
