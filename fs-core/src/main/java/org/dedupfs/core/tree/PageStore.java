package org.dedupfs.core.tree;

import java.io.IOException;
import org.dedupfs.core.codec.Slice;

/** Keeps the encoded pages of trees. */
public interface PageStore {
  byte[] read(long id) throws IOException;

  /** Takes a page and returns its id, which is never 0. The page is readable at once. */
  long write(Slice page);
}
