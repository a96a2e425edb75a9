package org.dedupfs.daemon.durability;

import org.dedupfs.core.function.Internal;

/** What a request does that a crash could undo. */
@Internal
public enum Effect {
  NONE,
  /** Opens a file whose pages can then be changed unseen. */
  MAPPING,
  /** Adds, removes or moves a name. */
  NAMES,
  /** Changes data or attributes. */
  CONTENT
}
