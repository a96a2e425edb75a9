package org.dedupfs.core.columns;

import org.dedupfs.core.error.CorruptException;

/** What a reader throws. */
final class Damage {
  private Damage() {}

  static CorruptException of(String problem) {
    return new CorruptException("a payload of columns is damaged: " + problem);
  }

  /** Returns a number if it is from 0 to below a limit. */
  static int below(int limit, long number) throws CorruptException {
    if (number < 0 || number >= limit) {
      throw of("expected a number below " + limit + ", found " + number);
    }
    return (int) number;
  }
}
