package org.dedupfs.daemon.system;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.store.Threads;

/**
 * The threads on which a daemon may use a filesystem that it serves itself.
 *
 * <p>A thread that waits for a FUSE reply cannot be killed, and its connection ends only when the
 * last descriptor of it is closed. So an ordinary thread would outlive SIGKILL for ever. These have
 * a table of descriptors of their own, without the connection: when the other threads die, it ends
 * and they wake. A descriptor that one of them returns means nothing to any other thread, so they
 * run nothing but system calls.
 */
@Internal
public final class ClientThreads implements AutoCloseable {
  private static final int CLONE_FILES = 0x400;
  private static final int AT_EMPTY_PATH = 0x1000;
  private static final int AT_STATX_DONT_SYNC = 0x4000;
  private static final int STATX_SIZE = 0x200;

  /** What the kernel believes of a file. {@code device} is {@code major:minor}. */
  public record Status(String device, long size) {}

  private final ThreadPoolExecutor pool;
  private final CompletableFuture<Void> started = new CompletableFuture<>();

  /** Returns once they hold none of this process's files but its classes. */
  public ClientThreads(int count) {
    pool =
        new ThreadPoolExecutor(
            count,
            count,
            0,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            Threads.named("client"));
    // Looking for what is in no jar opens them all. One opened later would be in one table only.
    ClassLoader.getSystemResource("absent");
    Threads.named("unshare").newThread(this::start).start();
    started.exceptionally(failure -> null).join();
  }

  /** Starts a system call. The result is its own, or the negated errno. */
  public CompletableFuture<Long> submit(LongSupplier call) throws IOException {
    try {
      started.join();
      return CompletableFuture.supplyAsync(
          () -> {
            long result = call.getAsLong();
            return result < 0 ? -LibC.errno() : result;
          },
          pool);
    } catch (CompletionException e) {
      throw new IOException(requireNonNull(e.getCause()).getMessage(), e);
    } catch (RejectedExecutionException e) {
      throw new IOException("the daemon is ending", e);
    }
  }

  /** Makes a system call. {@code action} follows "cannot" in the message if it fails. */
  public int call(String action, LongSupplier call) throws IOException {
    long result = submit(call).join();
    if (result < 0) {
      throw Linux.failure(action, (int) -result);
    }
    return (int) result;
  }

  public int open(int directory, String path, int flags) throws IOException {
    byte[] name = LibC.text(path);
    return call("open " + path, () -> Linux.INSTANCE.openat(directory, name, flags));
  }

  /** Moves a descriptor of a directory here from the ordinary threads, even if that fails. */
  public int adopt(int descriptor) throws IOException {
    try {
      return open(Linux.AT_FDCWD, "/proc/self/fd/" + descriptor, Linux.O_PATH);
    } finally {
      LibC.INSTANCE.close(descriptor);
    }
  }

  /** Asks no filesystem. */
  public Status status(int descriptor) throws IOException {
    byte[] statx = new byte[256];
    int flags = AT_EMPTY_PATH | AT_STATX_DONT_SYNC;
    call("stat", () -> Linux.INSTANCE.statx(descriptor, new byte[1], flags, STATX_SIZE, statx));
    ByteBuffer fields = ByteBuffer.wrap(statx).order(ByteOrder.nativeOrder());
    return new Status(fields.getInt(136) + ":" + fields.getInt(140), fields.getLong(40));
  }

  /** The descriptor is gone whatever {@code close} reports. */
  public void close(int descriptor) throws IOException {
    submit(() -> LibC.INSTANCE.close(descriptor)).join();
  }

  /** Ends the threads, and with them all of their descriptors. */
  @Override
  public void close() {
    pool.shutdown();
  }

  /** A thread has the table of the one that starts it. */
  private void start() {
    try {
      Linux.check(Linux.INSTANCE.unshare(CLONE_FILES), "give a thread its own descriptors");
      Path table = Path.of("/proc/thread-self/fd");
      for (String descriptor : requireNonNull(table.toFile().list())) {
        Path link = table.resolve(descriptor);
        if (Integer.parseInt(descriptor) > 2 && Files.isSymbolicLink(link) && !holdsClasses(link)) {
          LibC.INSTANCE.close(Integer.parseInt(descriptor));
        }
      }
      pool.prestartAllCoreThreads();
      started.complete(null);
    } catch (IOException | RuntimeException | Error e) {
      started.completeExceptionally(e);
    }
  }

  private static boolean holdsClasses(Path link) throws IOException {
    return Files.readSymbolicLink(link).toString().matches(".*(\\.jar|/modules)( \\(deleted\\))?");
  }
}
