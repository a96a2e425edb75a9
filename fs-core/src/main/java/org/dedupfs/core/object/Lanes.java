package org.dedupfs.core.object;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Shares the open containers among streams. A stream keeps its lane until it ends, so that the
 * chunks of files written at the same time stay apart. Not thread-safe.
 */
final class Lanes {
  private static final int COUNT = 3;

  /** Hamming bases belong to no one file, so they have a lane of their own. */
  static final int BASES = COUNT;

  private final @Nullable ChunkStream[] owners = new ChunkStream[COUNT];
  private int nextTaken;

  /** The lane for a super-chunk of a stream, and whether it is the stream's last for now. */
  int choose(ChunkStream stream, boolean last) {
    List<@Nullable ChunkStream> lanes = Arrays.asList(owners);
    int lane = lanes.contains(stream) ? lanes.indexOf(stream) : lanes.indexOf(null);
    if (lane < 0) {
      lane = nextTaken;
      nextTaken = (nextTaken + 1) % COUNT;
    }
    owners[lane] = last ? null : stream;
    return lane;
  }
}
