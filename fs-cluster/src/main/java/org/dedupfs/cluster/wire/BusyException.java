package org.dedupfs.cluster.wire;

import org.dedupfs.core.error.UnreachableException;

/**
 * A server has answered that it cannot serve a call just now. Unlike silence, that shows that the
 * cluster is there.
 */
public final class BusyException extends UnreachableException {
  private static final long serialVersionUID = 1;

  BusyException(String message) {
    super(message);
  }
}
