package org.dedupfs.core.container;

import org.dedupfs.core.function.Internal;

/**
 * What groups have saved, beside their members' contents.
 *
 * @param columns by those under {@link Coding#COLUMNS}
 * @param grouped by those under {@link Coding#GROUPED}
 */
@Internal
public record Gains(long columns, long grouped) {
  static final Gains NONE = new Gains(0, 0);

  Gains plus(int transform, long bytes) {
    return transform == Coding.COLUMNS
        ? new Gains(columns + bytes, grouped)
        : new Gains(columns, grouped + bytes);
  }
}
