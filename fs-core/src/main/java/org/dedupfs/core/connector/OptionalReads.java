package org.dedupfs.core.connector;

import java.io.IOException;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;

/**
 * Marks work that reads stored data only to save space, and that a commit may be waiting for. To
 * such work, a link that is slow to answer is a link that is down.
 */
@Internal
public final class OptionalReads {
  private static final ThreadLocal<Boolean> MARKED = ThreadLocal.withInitial(() -> false);

  private OptionalReads() {}

  public static void during(Action work) throws IOException {
    boolean outer = MARKED.get();
    MARKED.set(true);
    try {
      work.run();
    } finally {
      MARKED.set(outer);
    }
  }

  /** Whether this thread is doing such work. */
  public static boolean apply() {
    return MARKED.get();
  }
}
