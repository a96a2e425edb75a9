package org.dedupfs.core.store;

import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;
import org.dedupfs.core.connector.Background;

/**
 * Where a store's background work runs.
 *
 * @param workers hash, encode and decode
 * @param writer writes sealed containers
 * @param indexer rebuilds and merges the index
 */
public record Threads(Executor workers, Executor writer, Executor indexer)
    implements AutoCloseable {
  /** Does everything in the calling thread, which makes a store deterministic. */
  public static final Threads INLINE = new Threads(Runnable::run, Runnable::run, Runnable::run);

  public static Threads start(int workers) {
    return new Threads(
        Executors.newFixedThreadPool(workers, named("worker")),
        Executors.newSingleThreadExecutor(named("writer")),
        Executors.newSingleThreadExecutor(named("indexer")));
  }

  /** Threads for the connectors, unless these are inline. */
  public Background background() {
    return equals(INLINE) ? Background.inline() : Background.on(Threads::named);
  }

  public static ThreadFactory named(String name) {
    AtomicInteger count = new AtomicInteger();
    return task -> {
      Thread thread = new Thread(task, name + "-" + count.incrementAndGet());
      thread.setDaemon(true);
      return thread;
    };
  }

  /** Lets the threads end once they are idle. */
  @Override
  public void close() {
    for (Executor executor : List.of(workers, writer, indexer)) {
      if (executor instanceof ExecutorService service) {
        service.shutdown();
      }
    }
  }
}
