package org.dedupfs.core.transform;

import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;

/** The stored Hamming bases, each an object of its own. */
public interface Codewords {
  /** A claimed Hamming basis with this fingerprint, or {@link ObjectId#NONE}. */
  long findBasis(Fingerprint fingerprint);

  /** Stores a Hamming basis, unless another thread just has, and returns its id. */
  long storeBasis(Encoded basis);

  /**
   * Records that a block has been stored over a basis, and returns whether it is the first such.
   */
  boolean addBlock(int blockHash, long basis);
}
