package org.dedupfs.core.object;

import java.io.IOException;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.index.Verifier;
import org.jspecify.annotations.Nullable;

/** Decides which stored objects new data may refer to, as duplicates or as bases. Thread-safe. */
public final class Claims implements Verifier {
  private final Containers containers;

  public Claims(Containers containers) {
    this.containers = containers;
  }

  /**
   * What an object is, or null unless it and all that it rests on are there. A collection that was
   * cut short may have taken the bases of a dead object and left the object.
   */
  public @Nullable ObjectInfo claim(long id) {
    return claim(id, Coding.MAX_DEPTH);
  }

  @Override
  public boolean confirms(long id, Fingerprint fingerprint) {
    ObjectInfo info = claim(id);
    return info != null && info.fingerprint().equals(fingerprint);
  }

  private @Nullable ObjectInfo claim(long id, int maxDepth) {
    try {
      Entry entry = containers.entry(id);
      if (entry == null || entry.info().coding().depth() > maxDepth) {
        return null;
      }
      for (long basis : entry.info().coding().bases()) {
        if (claim(basis, entry.info().coding().depth() - 1) == null) {
          return null;
        }
      }
      return entry.info();
    } catch (IOException unreadableTable) {
      return null;
    }
  }
}
