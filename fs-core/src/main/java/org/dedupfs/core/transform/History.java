package org.dedupfs.core.transform;

import org.jspecify.annotations.Nullable;

/**
 * What has worked so far in one file. Several threads encode a file at once and share this without
 * a lock; a lost update costs one wasted trial.
 */
public final class History {
  /** The size under zstd alone of the last chunk that was tried so, in 256ths. */
  volatile int plainShare = 64;

  /** The layout that last won, and its size in 256ths when it was detected. */
  volatile SampleTransform.@Nullable Known samples;

  /** The file offset before which not to look for samples again. */
  volatile long samplesPausedUntil;

  /** How many chunks the next such pause lasts. It doubles with each failure. */
  volatile int samplesPause = 1;

  /** How many chunks in a row have found no basis for a delta. */
  volatile int unmatched;

  /** How many binary chunks in a row have had no use for approximate copies. */
  volatile int unpatched;

  /** From the last chunk that had approximate copies. */
  volatile @Nullable Landmark landmark;
}
