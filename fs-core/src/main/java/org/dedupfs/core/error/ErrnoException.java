package org.dedupfs.core.error;

import java.io.IOException;

/** An expected refusal, such as a missing name. These are frequent, so it has no stack trace. */
public final class ErrnoException extends IOException {
  private static final long serialVersionUID = 1;

  private final Errno errno;

  ErrnoException(Errno errno, String message) {
    super(message);
    this.errno = errno;
  }

  public Errno errno() {
    return errno;
  }

  @Override
  public synchronized Throwable fillInStackTrace() {
    return this;
  }
}
