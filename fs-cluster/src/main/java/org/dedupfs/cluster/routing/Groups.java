package org.dedupfs.cluster.routing;

import java.io.IOException;
import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;

/** The groups as a router sees them, while it routes one super-chunk. They are numbered from 0. */
public interface Groups {
  /**
   * What a group says of some fingerprints and of itself.
   *
   * @param held the positions of those that it has
   * @param whole whether it has this very super-chunk
   */
  record Probe(int group, BitSet held, boolean whole, long storedBytes, long freeBytes) {
    /** Below this, the super-chunks that are on their way might not fit. */
    private static final long MIN_FREE_BYTES = 8 << 20;

    public boolean hasRoom() {
      return freeBytes >= MIN_FREE_BYTES;
    }
  }

  int count();

  /** Asks some groups at once. One that has long been out of service is left out of the answer. */
  List<Probe> probe(Collection<Integer> groups, List<Fingerprint> fingerprints) throws IOException;

  default List<Probe> probeAll(List<Fingerprint> fingerprints) throws IOException {
    return probe(IntStream.range(0, count()).boxed().toList(), fingerprints);
  }

  /**
   * The group with most room. Groups that share a disk, or are in S3, have about the same; then the
   * least used.
   */
  static Probe roomiest(List<Probe> probes) throws ErrnoException {
    long most = probes.stream().mapToLong(Probe::freeBytes).max().orElse(0);
    return probes.stream()
        .filter(probe -> probe.hasRoom() && probe.freeBytes() >= most - most / 100)
        .min(Comparator.comparingLong(Probe::storedBytes))
        .orElseThrow(() -> Errno.ENOSPC.exception("no group of the cluster has room"));
  }
}
