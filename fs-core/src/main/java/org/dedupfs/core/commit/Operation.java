package org.dedupfs.core.commit;

import java.io.IOException;

/** Work that runs inside the {@link Gate}. */
public interface Operation<T> {
  T run() throws IOException;

  /** An operation without a result. */
  interface Action {
    void run() throws IOException;

    default Operation<Boolean> asOperation() {
      return () -> {
        run();
        return true;
      };
    }
  }
}
