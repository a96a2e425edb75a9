package org.dedupfs.core.spool;

import java.time.Duration;
import org.dedupfs.core.connector.RateLimit;

/**
 * How much of the store's own disk a spool may take, in bytes, and when and how fast it uploads.
 *
 * @param cache for copies of data that the targets have
 * @param backlog for what has yet to be uploaded
 * @param delay how long a commit may stay in the journal, which is never uploaded
 * @param rate the average bytes a second to all remote targets together; 0 for no limit
 */
public record SpoolLimits(long cache, long backlog, Duration delay, long rate) {
  public static final SpoolLimits DEFAULT = new SpoolLimits(1L << 30, 1L << 30);

  public SpoolLimits(long cache, long backlog) {
    this(cache, backlog, Duration.ofMinutes(5), RateLimit.NONE);
  }
}
