package org.dedupfs.core.function;

import java.io.IOException;

/** Is given items one at a time. It stops whatever gives them by throwing. */
public interface Visitor<T> {
  void visit(T item) throws IOException;
}
