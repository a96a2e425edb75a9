package org.dedupfs.core.error;

import java.io.IOException;

/** A target cannot be used now. Nothing on it is known to be damaged. */
public class UnreachableException extends IOException {
  private static final long serialVersionUID = 1;

  public UnreachableException(String message) {
    super(message);
  }

  public UnreachableException(String message, Throwable cause) {
    super(message, cause);
  }
}
