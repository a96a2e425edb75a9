package org.dedupfs.core.store;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;

/**
 * The right to open a store, as locks on two bytes of its file {@code lock}. The kernel drops them
 * when their process dies. The second is let go early, to tell the next user that waiting will pay.
 */
public final class StoreLock implements Closeable {
  public static final String FILE = "lock";

  private static final long OWNER_BYTE = 0;
  private static final long SERVING_BYTE = 1;

  /** How long a holder may take to notice that it was unmounted. */
  private static final Duration NOTICE = Duration.ofSeconds(2);

  private static final Duration CLOSING_TIME = Duration.ofMinutes(10);
  private static final Duration POLL = Duration.ofMillis(10);

  private final Closeable channel;
  private final Action release;

  private StoreLock(Closeable channel, Action release) {
    this.channel = channel;
    this.release = release;
  }

  /** Takes the lock, waiting for a holder that is closing the store. */
  public static StoreLock acquire(Path store) throws IOException {
    Path file = store.resolve(FILE);
    // On read-only media no process can write, so readers may share.
    if (Files.notExists(file) && Files.isDirectory(store) && !Files.isWritable(store)) {
      return new StoreLock(() -> {}, () -> {});
    }
    boolean shared = Files.exists(file) && !Files.isWritable(file);
    FileChannel channel =
        shared
            ? FileChannel.open(file)
            : FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    try {
      long start = System.nanoTime();
      while (channel.tryLock(OWNER_BYTE, 1, shared) == null) {
        Duration patience = isServing(channel, shared) ? NOTICE : CLOSING_TIME;
        if (System.nanoTime() - start >= patience.toNanos()) {
          throw new StoreException(store + " is in use by " + holder(store));
        }
        LockSupport.parkNanos(POLL.toNanos());
      }
      return new StoreLock(channel, channel.lock(SERVING_BYTE, 1, shared)::release);
    } catch (IOException e) {
      channel.close();
      throw e;
    }
  }

  /** The process that has a store's lock, in words. */
  @Internal
  public static String holder(Path store) {
    return LockHolder.of(store.resolve(FILE)).orElse("another process");
  }

  /** Lets others know that the store is about to be free. */
  public void announceClosing() throws IOException {
    release.run();
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private static boolean isServing(FileChannel channel, boolean shared) throws IOException {
    try (FileLock probe = channel.tryLock(SERVING_BYTE, 1, shared)) {
      return probe == null;
    }
  }
}
