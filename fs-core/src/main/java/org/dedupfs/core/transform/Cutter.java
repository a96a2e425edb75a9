package org.dedupfs.core.transform;

import java.util.function.IntPredicate;
import org.dedupfs.core.chunk.Chunker;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;

/**
 * Cuts one file into chunks. The Hamming transform needs whole, aligned blocks, so the choice of it
 * starts here: while the bases of a file's blocks are seen to repeat, the store's chunker is set
 * aside.
 */
public final class Cutter {
  /** A chunk's length, and whether it is whole blocks that should be tried under Hamming. */
  public record Cut(int length, boolean forHamming) {}

  private static final int MAX_BLOCKS = 256;
  private static final int PROBED_BLOCKS = 16;

  /** How many chunks are cut to blocks after each sign that bases repeat. */
  private static final int CREDIT = 32;

  /** After this many chunks without a sign, only one in {@link #SPARSE} is probed. */
  private static final int PATIENCE = 64;

  private static final int SPARSE = 8;

  private final Chunker chunker;
  private final Policy policy;
  private final CodewordSketch sketch;
  private final IntPredicate isStoredBasis;
  private final int block;
  private final int alignedLength;
  private int quietChunks;
  private int credit;

  /** {@code isStoredBasis} tells whether a stored Hamming basis has a given checksum. */
  public Cutter(
      Chunking chunking,
      ContentHashes hashes,
      Policy policy,
      CodewordSketch sketch,
      IntPredicate isStoredBasis) {
    this.chunker = chunking.chunker(hashes);
    this.policy = policy;
    this.sketch = sketch;
    this.isStoredBasis = isStoredBasis;
    this.block = policy.hammingBlock();
    this.alignedLength = Math.max(block, Math.min(chunking.size(), MAX_BLOCKS * block));
  }

  /** How many bytes {@link #cut} must be shown, unless the data ends sooner. */
  public int window() {
    return policy.allows(TransformKind.HAMMING)
        ? Math.max(chunker.maxLength(), 2 * block)
        : chunker.maxLength();
  }

  /** Cuts the chunk with which {@code data}, at this offset in the file, starts. */
  public Cut cut(Slice data, long offset) {
    int head = (int) (-offset & (block - 1));
    int whole = (Math.min(data.length(), window()) - head) / block * block;
    boolean aligned = whole > 0 && policy.allows(TransformKind.HAMMING);
    whole = (int) Math.min(whole, alignedLength - (offset + head) % alignedLength);
    if (aligned && policy.forced() == null) {
      aligned = basesRepeat(data.slice(head, whole));
    }
    if (!aligned) {
      return new Cut(chunker.cut(data, offset), false);
    }
    return head > 0 ? new Cut(head, false) : new Cut(whole, true);
  }

  private boolean basesRepeat(Slice blocks) {
    boolean sparse = quietChunks++ % SPARSE == 0;
    if ((sparse || quietChunks < PATIENCE) && probe(blocks, sparse)) {
      credit = CREDIT;
      quietChunks = 1;
    }
    credit = Math.max(0, credit - 1);
    return credit > 0;
  }

  /**
   * Whether a block differs from an earlier one with its basis, or has a basis that is in the
   * store.
   */
  private boolean probe(Slice blocks, boolean askStore) {
    Slice basis = Slice.of(new byte[block]);
    boolean found = false;
    for (int at = 0; at < blocks.length() && at < PROBED_BLOCKS * block; at += block) {
      int syndrome = HammingCode.split(blocks.slice(at, block), basis.array()) >>> 1;
      // Blocks that are nearly all zeros share a basis too, but zstd does better with them.
      if (!basis.isAllZero()) {
        int checksum = basis.checksum();
        found |=
            sketch.repeats(
                Hashes.mix(checksum + Hashes.mix(LittleEndian.getLong(basis.array(), block / 2))),
                syndrome);
        found |= askStore && at == 0 && isStoredBasis.test(checksum);
      }
    }
    return found;
  }
}
