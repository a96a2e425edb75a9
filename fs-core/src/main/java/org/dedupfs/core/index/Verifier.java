package org.dedupfs.core.index;

import org.dedupfs.core.container.Fingerprint;

/** Confirms a hint of the index against the table of the object's container. */
public interface Verifier {
  /** Whether the object has this fingerprint and new data may refer to it. */
  boolean confirms(long id, Fingerprint fingerprint);
}
