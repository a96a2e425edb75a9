package org.dedupfs.core.placement;

import java.util.Locale;

/** What was last seen of a target. */
public enum TargetState {
  /** It has had every change. */
  OK,
  /** It is this store's, but has missed changes. */
  STALE,
  /** Its location is empty. */
  BLANK,
  /** Its location holds something else, which is left alone. */
  FOREIGN,
  /** Its location is not there, or has failed. */
  MISSING,
  /** The link to it is down. */
  UNREACHABLE;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
