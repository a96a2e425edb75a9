package org.dedupfs.core.spool;

/**
 * How much of the store's own disk a spool may take, in bytes.
 *
 * @param cache for copies of data that the targets have
 * @param backlog for what has yet to be uploaded
 */
public record SpoolLimits(long cache, long backlog) {
  public static final SpoolLimits DEFAULT = new SpoolLimits(1L << 30, 1L << 30);
}
