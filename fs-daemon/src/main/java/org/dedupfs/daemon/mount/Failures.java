package org.dedupfs.daemon.mount;

import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns whatever an operation throws into an errno, so that no failure can pass for success. */
public final class Failures {
  private static final Logger LOG = LoggerFactory.getLogger(Failures.class);

  private Failures() {}

  public static int errno(String operation, Throwable failure) {
    if (failure instanceof CorruptException) {
      LOG.error("{} met damage: {}", operation, failure.getMessage());
    } else if (!(failure instanceof ErrnoException)) {
      LOG.error("{} failed", operation, failure);
    }
    return Errno.of(failure).number();
  }
}
