package org.dedupfs.core.transform;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Remembers a hash of the basis of recent blocks, to notice when bases repeat. Threads share it
 * without a lock; at worst a block is forgotten. It takes 512 KiB.
 */
public final class CodewordSketch {
  private static final int SLOTS = 1 << 16;
  private static final long SYNDROME_MASK = (1 << 20) - 1;

  /** The high bits of a hash, and the syndrome of the last block that had it. */
  private final AtomicLongArray slots = new AtomicLongArray(SLOTS);

  /** Records a block, and returns whether its basis came before in a different block. */
  boolean repeats(long basisHash, int syndrome) {
    long entry = (basisHash & ~SYNDROME_MASK) | syndrome;
    int slot = (int) basisHash & (SLOTS - 1);
    long difference = slots.getPlain(slot) ^ entry;
    slots.setPlain(slot, entry);
    return difference != 0 && (difference & ~SYNDROME_MASK) == 0;
  }
}
