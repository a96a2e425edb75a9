package org.dedupfs.core.maintenance;

import java.io.IOException;

/**
 * Hears how far a task has got. It stops the task by throwing, which is safe at any of these calls.
 */
public interface Progress {
  Progress SILENT = (phase, done, total) -> {};

  /** {@code total} is 0 if it is not known. */
  void report(String phase, long done, long total) throws IOException;
}
