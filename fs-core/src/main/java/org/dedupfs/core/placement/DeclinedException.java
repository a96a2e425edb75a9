package org.dedupfs.core.placement;

import java.io.IOException;
import org.dedupfs.core.error.RefusedException;

/** A target refuses a change, as for a quota, but has just served a read and so stays online. */
final class DeclinedException extends IOException {
  private static final long serialVersionUID = 1;

  DeclinedException(RefusedException cause) {
    super(cause.getMessage(), cause);
  }
}
