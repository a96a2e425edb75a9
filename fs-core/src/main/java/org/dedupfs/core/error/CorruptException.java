package org.dedupfs.core.error;

import java.io.IOException;

/** Stored bytes are missing, or are not the ones that were written. */
public final class CorruptException extends IOException {
  private static final long serialVersionUID = 1;

  public CorruptException(String message) {
    super(message);
  }

  public CorruptException(String message, Throwable cause) {
    super(message, cause);
  }
}
