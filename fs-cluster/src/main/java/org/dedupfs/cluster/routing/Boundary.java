package org.dedupfs.cluster.routing;

import org.dedupfs.core.container.Fingerprint;

/**
 * Finds where super-chunks of about 1 MiB end. It goes by fingerprints, so that equal data groups
 * alike.
 */
public final class Boundary {
  private static final int MIN_BYTES = 256 << 10;
  private static final int MAX_BYTES = 2 << 20;
  private static final int MAX_CHUNKS = 4096;

  /** Past the minimum, a boundary is this many bytes away on average. */
  private static final int SPACING = 896 << 10;

  private int bytes;
  private int chunks;

  /** Takes the next chunk, and returns whether a super-chunk ends with it. */
  public boolean follows(Fingerprint fingerprint, int length) {
    bytes += length;
    chunks++;
    boolean ends =
        bytes >= MAX_BYTES
            || chunks == MAX_CHUNKS
            || (bytes >= MIN_BYTES
                && Long.remainderUnsigned(fingerprint.word2(), SPACING) < length);
    if (ends) {
      bytes = 0;
      chunks = 0;
    }
    return ends;
  }
}
