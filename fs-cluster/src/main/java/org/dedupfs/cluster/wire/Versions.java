package org.dedupfs.cluster.wire;

import java.util.Comparator;
import org.dedupfs.core.function.Internal;

/** How servers and clients alike order and select the entries of the catalogue. */
@Internal
public final class Versions {
  /** By the time of the snapshot, and then of the push. */
  public static final Comparator<Backup> OLDEST_FIRST =
      Comparator.comparingLong(Backup::getCreatedSeconds)
          .thenComparingInt(Backup::getCreatedNanos)
          .thenComparingLong(Backup::getPushedMillis);

  private Versions() {}

  public static boolean selects(Selection selection, Backup backup) {
    return matches(selection.getClient(), backup.getClient())
        && matches(selection.getName(), backup.getName())
        && matches(selection.getId(), backup.getId());
  }

  private static boolean matches(String wanted, String value) {
    return wanted.isEmpty() || wanted.equals(value);
  }
}
