package org.dedupfs.core.index;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.container.Entry;

/** The tables of the containers, from which the whole index can be rebuilt. */
public interface Catalogue {
  /**
   * The entries of the container that covers a serial, in order of id; none if no container does.
   */
  List<Entry> entries(long serial) throws IOException;
}
