package org.dedupfs.core.transform;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What has worked so far in one file. Several threads encode a file at once and share this without
 * a lock; a lost update costs one wasted trial.
 */
public final class History {
  private static final int LANDMARKS = 8;

  /** The size under zstd alone of the last chunk that was tried so, in 256ths. */
  volatile int plainShare = 64;

  /** The layout that last won, and its size in 256ths when it was detected. */
  volatile SampleTransform.@Nullable Known samples;

  final Pause samplesPause = new Pause();

  /** That of the search for near copies of a table or log. */
  final Pause copiesPause = new Pause();

  /** How many chunks in a row have found no basis for a delta. */
  volatile int unmatched;

  /** How many binary chunks in a row have had no use for approximate copies. */
  volatile int unpatched;

  /** From the last chunks that were aligned, the newest first. Each thread is at another place. */
  private volatile List<Landmark> landmarks = List.of();

  void add(Landmark landmark) {
    List<Landmark> known = landmarks;
    List<Landmark> newest = new ArrayList<>(LANDMARKS);
    newest.add(landmark);
    newest.addAll(known.subList(0, Math.min(known.size(), LANDMARKS - 1)));
    landmarks = newest;
  }

  @Nullable Landmark landmarkNear(long offset) {
    Landmark nearest = null;
    for (Landmark landmark : landmarks) {
      if (nearest == null
          || Math.abs(landmark.offset() - offset) < Math.abs(nearest.offset() - offset)) {
        nearest = landmark;
      }
    }
    return nearest;
  }
}
