package org.dedupfs.core.parity;

import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Redundant;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The blobs in which reads have met damage, until they have been mended. Thread-safe. */
public final class Mender {
  private static final Logger LOG = LoggerFactory.getLogger(Mender.class);

  /** More than this are left for a later read or scrub. */
  private static final int MAX_WAITING = 256;

  private final Set<Blob> waiting = new LinkedHashSet<>();

  public synchronized void report(Blob blob) {
    if (waiting.size() < MAX_WAITING && waiting.add(blob)) {
      LOG.warn("Part of {} is damaged, and was read from its parity", blob.name());
    }
  }

  /** Mends all that wait. Only for a store that is writable. */
  public void mendAll(Redundant layer) {
    for (Blob blob : snapshot()) {
      try {
        layer.mend(blob, true);
      } catch (IOException e) {
        LOG.warn("Cannot repair {}: {}", blob.name(), e.getMessage());
      }
      done(blob);
    }
  }

  private synchronized List<Blob> snapshot() {
    return List.copyOf(waiting);
  }

  private synchronized void done(Blob blob) {
    waiting.remove(blob);
  }
}
