package org.dedupfs.core.function;

import java.io.IOException;

/** Work with a result. */
public interface Operation<T> {
  T run() throws IOException;
}
