package org.dedupfs.core.transform;

import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/** A chunk that is not stored yet, with all that is known about it. One thread uses it. */
public final class Chunk {
  final Slice data;
  final Policy policy;
  final Bases bases;
  private final Fingerprint fingerprint;
  private @Nullable Anchors anchors;
  History history = new History();
  long offset;

  /** There only if the {@link Cutter} cut this chunk for the Hamming transform. */
  @Nullable Codewords codewords;

  BlockMap blocks = BlockMap.EMPTY;
  long[] likelyBases = {};
  int maxDepth = Coding.MAX_DEPTH;
  boolean grouped;

  public Chunk(Slice data, Fingerprint fingerprint, Policy policy, Bases bases) {
    this.data = data;
    this.fingerprint = fingerprint;
    this.policy = policy;
    this.bases = bases;
  }

  /** Says where the chunk is in a file. */
  public Chunk at(History file, long fileOffset) {
    history = file;
    offset = fileOffset;
    return this;
  }

  /** Lets the Hamming transform try this chunk, which is whole, aligned blocks. */
  public Chunk near(Codewords stored) {
    codewords = stored;
    return this;
  }

  /** Lets the deflate transform try this chunk. */
  @Internal
  public Chunk withBlocks(BlockMap map) {
    blocks = map;
    return this;
  }

  /** Has it compressed together with others, unless a transform does better. */
  @Internal
  public Chunk groupedIf(boolean wanted) {
    grouped = wanted;
    return this;
  }

  /** Names objects that its place suggests as bases, whatever its features say. */
  public Chunk resembling(long... ids) {
    likelyBases = ids;
    return this;
  }

  /** Keeps the chain of bases shorter than it otherwise may be. */
  public Chunk withMaxDepth(int depth) {
    maxDepth = depth;
    return this;
  }

  Fingerprint fingerprint() {
    return fingerprint;
  }

  Anchors anchors() {
    if (anchors == null) {
      anchors = Anchors.of(data);
    }
    return anchors;
  }
}
