package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.daemon.system.ClientThreads;
import org.dedupfs.daemon.system.Linux;
import org.jspecify.annotations.Nullable;

/**
 * A hidden file whose inode the daemon can make dirty. The kernel writes a dirty inode back with a
 * {@code SETATTR}, and that is the one request for which {@code syncfs} of a FUSE mount waits.
 *
 * <p>Without the write-back cache, a FUSE inode gets dirty in one place only: {@code
 * generic_file_direct_write} marks it if, in the end, the file is shorter than what was written. So
 * {@link #dirty} holds a direct write up just before that test, and shortens the file meanwhile.
 */
final class Sentinel {
  private static final int PAGE = Linux.INSTANCE.getpagesize();

  /** It has a second page that can be read, and that a write can extend. */
  static final long SIZE = PAGE + 1L;

  private static final int FATTR_SIZE = 1 << 3;
  private static final int FADV_WILLNEED = 3;
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /** Before Linux 5.16, a short read counts only if no other inode has changed meanwhile. */
  private static final int TRIES = 100;

  private final Connection connection;
  private final ClientThreads clients;
  private final Inode inode;
  private final byte[] page = new byte[PAGE];

  /** The reads and writes that wait for their replies, while {@link #dirty} expects any. */
  private @Nullable BlockingQueue<Long> arrived;

  /** Whether a write has failed to end. Trying again would only hold up more. */
  private boolean stuck;

  Sentinel(Connection connection, ClientThreads clients, Inode inode) {
    this.connection = connection;
    this.clients = clients;
    this.inode = inode;
  }

  /** Answers a request about the file. Returns whether it is the write-back of the inode. */
  boolean answer(Request request) throws IOException {
    switch (request.opcode()) {
      case SETATTR -> {
        Replies.attributes(request.out, inode);
        return (request.in.getInt() & FATTR_SIZE) == 0;
      }
      case GETATTR -> Replies.attributes(request.out, inode);
      case STATX -> Replies.statx(request.out, inode);
      case OPEN -> request.out.putLong(0).putLong(0);
      case READ, WRITE -> hold(request);
      case FLUSH, RELEASE -> {}
      case GETXATTR, REMOVEXATTR -> throw Errno.ENODATA.exception();
      default -> throw Errno.EPERM.exception();
    }
    return false;
  }

  /**
   * Makes the inode dirty. The kernel must not evict it so, and cleans it when a descriptor is
   * closed, or at once on a synchronous mount.
   *
   * @param file a descriptor of the client threads, open for direct writing
   */
  void dirty(int file) throws IOException {
    for (int tries = 0; tries < TRIES && !stuck; tries++) {
      clients.call("resize the sentinel", () -> Linux.INSTANCE.ftruncate(file, SIZE));
      BlockingQueue<Long> requests = expect();
      List<Long> taken = new ArrayList<>();
      CompletableFuture<Long> write =
          clients.submit(() -> Linux.INSTANCE.pwrite(file, page, PAGE, PAGE));
      boolean shortened;
      try {
        shortened = shortenDuringWrite(file, () -> take(requests, taken));
      } finally {
        // A request that has had its reply ignores a second.
        stopExpecting();
        requests.drainTo(taken);
        taken.forEach(unique -> connection.reply(unique, Errno.EIO.number()));
      }
      long written = write.completeOnTimeout(0L, PATIENCE.toMillis(), TimeUnit.MILLISECONDS).join();
      stuck = written == 0;
      if (written == PAGE && shortened) {
        return;
      }
    }
    throw new IOException("the kernel does not let the sentinel become dirty");
  }

  private boolean shortenDuringWrite(int file, Operation<Long> nextRequest) throws IOException {
    long write = nextRequest.run();
    // A page is locked while it is read, and the write has to drop that page before its test.
    startReading(file, PAGE);
    long lockingRead = nextRequest.run();
    connection.reply(write, 0, PAGE);
    // On its way there it extends the file. No event tells of that, and it takes microseconds.
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (clients.status(file).size() == SIZE) {
      if (System.nanoTime() - deadline > 0) {
        throw new IOException("the kernel did not extend the sentinel");
      }
    }
    // The kernel takes a read that brings nothing for the end of the file.
    startReading(file, 0);
    connection.reply(nextRequest.run(), 0);
    boolean shortened = clients.status(file).size() == 0;
    connection.reply(lockingRead, 0);
    return shortened;
  }

  private void startReading(int file, long offset) throws IOException {
    clients.call(
        "read the sentinel", () -> Linux.INSTANCE.posix_fadvise(file, offset, PAGE, FADV_WILLNEED));
  }

  private synchronized BlockingQueue<Long> expect() {
    BlockingQueue<Long> requests = new LinkedBlockingQueue<>();
    arrived = requests;
    return requests;
  }

  private synchronized void stopExpecting() {
    arrived = null;
  }

  private synchronized void hold(Request request) throws IOException {
    if (arrived == null) {
      throw Errno.EIO.exception();
    }
    arrived.add(request.defer());
  }

  private static long take(BlockingQueue<Long> requests, List<Long> taken) throws IOException {
    try {
      Long unique = requests.poll(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
      if (unique == null) {
        throw new IOException("the kernel did not read or write the sentinel");
      }
      taken.add(unique);
      return unique;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }
}
