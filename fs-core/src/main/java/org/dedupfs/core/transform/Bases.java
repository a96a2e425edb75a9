package org.dedupfs.core.transform;

import java.io.IOException;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/** The stored objects, as far as transforms may rest new ones on them. Ids from it may be stale. */
public interface Bases {
  /** An object that has a feature, or {@link ObjectId#NONE}. */
  long similar(int feature);

  /**
   * What an object is, or null unless new data may rest on it. It then stays until that is stored.
   */
  @Nullable ObjectInfo claim(long id);

  byte[] content(long id) throws IOException;

  /** The opened form of an object under the deflate transform. */
  @Internal
  default byte[] opened(long id) throws IOException {
    throw new IOException(ObjectId.describe(id) + " cannot be opened here");
  }
}
