package org.dedupfs.core.function;

import java.io.IOException;

/** Work without a result. */
public interface Action {
  void run() throws IOException;

  default Operation<Boolean> asOperation() {
    return () -> {
      run();
      return true;
    };
  }
}
