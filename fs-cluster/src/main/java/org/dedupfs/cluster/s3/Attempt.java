package org.dedupfs.cluster.s3;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.store.Threads;

/**
 * One try of a request, with a deadline that only progress moves on. It runs on a thread of its
 * own, since nothing ends a write to a socket that has stalled. The SDK's deadlines are not used:
 * they interrupt the caller, which would close its files.
 */
final class Attempt {
  /** A link that moves less than this within the patience is as good as down. */
  private static final int LEAST_PROGRESS = 16 << 10;

  private static final ThreadLocal<Attempt> CURRENT = new ThreadLocal<>();
  private static final ExecutorService THREADS = Executors.newCachedThreadPool(Threads.named("s3"));

  private final Duration patience;
  private volatile long deadline;
  private volatile boolean abandoned;
  private volatile Runnable abort = () -> {};
  private long moved;

  private Attempt(Duration patience) {
    this.patience = patience;
    deadline = System.nanoTime() + patience.toNanos();
  }

  /**
   * Gives {@link SocketTimeoutException} at the deadline, though the request may yet take effect.
   */
  static <T> T run(Duration patience, Operation<T> request) throws IOException {
    Attempt attempt = new Attempt(patience);
    return attempt.await(
        THREADS.submit(
            () -> {
              CURRENT.set(attempt);
              try {
                return request.run();
              } finally {
                CURRENT.remove();
              }
            }));
  }

  /** The one that this thread is making. */
  static Attempt current() {
    return Objects.requireNonNull(CURRENT.get(), "a request outside an attempt");
  }

  /** Names what ends the connection that it is about to use. */
  void connecting(Runnable disconnect) throws IOException {
    abort = disconnect;
    progress(0);
  }

  /** Counts bytes that were sent or received, and fails once nobody waits for more. */
  void progress(int bytes) throws IOException {
    if (abandoned) {
      throw new InterruptedIOException("the attempt has been given up");
    }
    moved += bytes;
    if (moved >= LEAST_PROGRESS) {
      moved = 0;
      deadline = System.nanoTime() + patience.toNanos();
    }
  }

  private <T> T await(Future<T> result) throws IOException {
    while (true) {
      try {
        return result.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
      } catch (TimeoutException e) {
        if (deadline - System.nanoTime() <= 0) {
          abandon();
          throw new SocketTimeoutException("it has not answered in " + patience.toSeconds() + " s");
        }
      } catch (InterruptedException e) {
        abandon();
        Thread.currentThread().interrupt();
        throw new InterruptedIOException();
      } catch (ExecutionException e) {
        if (e.getCause() instanceof RuntimeException failure) {
          throw failure;
        }
        throw e.getCause() instanceof IOException failure ? failure : new IOException(e.getCause());
      }
    }
  }

  private void abandon() {
    abandoned = true;
    // Closing a connection can block on it too.
    THREADS.execute(abort);
  }
}
