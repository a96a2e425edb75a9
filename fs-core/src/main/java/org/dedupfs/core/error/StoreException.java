package org.dedupfs.core.error;

import java.io.IOException;

/** A store cannot be made or opened. The message is for the user, and says why. */
public final class StoreException extends IOException {
  private static final long serialVersionUID = 1;

  public StoreException(String message) {
    super(message);
  }
}
