package org.dedupfs.core.error;

import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Whether a store may still be written. The first failure is final: after a failed sync nobody
 * knows what the disk holds, so the only safe state is the last commit, and it is left untouched.
 */
public final class Health {
  private static final Logger LOG = LoggerFactory.getLogger(Health.class);

  private final AtomicReference<String> failure = new AtomicReference<>();

  /** Turns the store read-only for the rest of this mount. */
  public void fail(String action, Throwable cause) {
    String reason = action + " failed: " + Objects.toString(cause.getMessage(), cause.toString());
    if (failure.compareAndSet(null, reason)) {
      LOG.error("The filesystem is now read-only, because {}", reason, cause);
    }
  }

  /** Why the store turned read-only, if it has. */
  public Optional<String> failure() {
    return Optional.ofNullable(failure.get());
  }

  /** Throws {@code errno}, with the reason, once the store has failed. */
  public void check(Errno errno) throws ErrnoException {
    String reason = failure.get();
    if (reason != null) {
      throw errno.exception("the filesystem is read-only, because " + reason);
    }
  }
}
