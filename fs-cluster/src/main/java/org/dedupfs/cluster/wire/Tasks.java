package org.dedupfs.cluster.wire;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import org.dedupfs.core.function.Operation;

/** Calls that run side by side, and fail as they would have in the thread that waits for them. */
public final class Tasks {
  private Tasks() {}

  public static <T> CompletableFuture<T> start(Executor threads, Operation<T> task) {
    return CompletableFuture.supplyAsync(
        () -> {
          try {
            return task.run();
          } catch (IOException e) {
            throw new CompletionException(e);
          }
        },
        threads);
  }

  public static <T> T join(CompletableFuture<T> task) throws IOException {
    try {
      return task.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof IOException failure) {
        throw failure;
      }
      throw e.getCause() instanceof RuntimeException failure ? failure : e;
    }
  }
}
