package org.dedupfs.core.error;

/**
 * A target answers, but will not serve: its credentials are wrong, say. Waiting alone will not
 * help.
 */
public final class RefusedException extends UnreachableException {
  private static final long serialVersionUID = 1;

  public RefusedException(String message, Throwable cause) {
    super(message, cause);
  }
}
