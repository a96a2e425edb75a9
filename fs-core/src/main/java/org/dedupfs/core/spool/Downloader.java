package org.dedupfs.core.spool;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.OptionalReads;
import org.dedupfs.core.error.UnreachableException;

/**
 * Reads the blobs that the targets hold, through the cache. A block is fetched only if it is
 * neither there nor on its way. Thread-safe; its monitor is taken after a blob's lock.
 */
final class Downloader {
  /** How many blocks are fetched at once when the one before them has been read. */
  private static final int READ_AHEAD = 8;

  /** The latest downloads stay in memory, so that reading in order needs no room in the cache. */
  private static final int RECENT_BYTES = 2 << 20;

  /** How long {@link OptionalReads} wait. None is begun while a download has taken longer. */
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  /** The blocks from {@code first} to before {@code end}. */
  private record Download(
      Blob blob, int first, int end, long started, CompletableFuture<Slice> content) {
    int from() {
      return CopyFile.offset(blob, first);
    }

    int length() {
      return CopyFile.offset(blob, end) - from();
    }

    long patienceLeft() {
      return started + PATIENCE.toNanos() - System.nanoTime();
    }
  }

  private final Connector targets;
  private final BlobCache cache;
  private final Predicate<Blob> pinned;

  /** Those under way and the recent ones, eldest first. */
  private final List<Download> downloads = new ArrayList<>();

  private volatile Executor background = Runnable::run;

  /** The {@code pinned} blobs are fetched whole, and no read of one is optional. */
  Downloader(Connector targets, BlobCache cache, Predicate<Blob> pinned) {
    this.targets = targets;
    this.cache = cache;
    this.pinned = pinned;
  }

  /** Gives it threads for the downloads that their readers may stop waiting for. */
  void start(Executor threads) {
    background = threads;
  }

  byte[] read(Blob blob, long position, int length) throws IOException {
    blob.checkRange(position, length);
    byte[] bytes = new byte[length];
    for (int done = 0; done < length; ) {
      done += readSome(blob, (int) position + done, Slice.of(bytes).skip(done));
    }
    return bytes;
  }

  /** Makes the next read of a blob look at the cache or the targets. */
  synchronized void forget(Blob blob) {
    downloads.removeIf(download -> download.blob().equals(blob));
  }

  /** Fills the start of {@code target} from one source, and returns how many bytes that gave. */
  private int readSome(Blob blob, int position, Slice target) throws IOException {
    boolean optional = OptionalReads.apply() && !pinned.test(blob);
    int first = position / CopyFile.BLOCK_BYTES;
    Optional<Download> known;
    Download download;
    synchronized (cache.lock(blob)) {
      BitSet held = cache.blocks(blob);
      if (held.get(first)) {
        int end = CopyFile.offset(blob, held.nextClearBit(first));
        int count = Math.min(target.length(), end - position);
        return cache.read(blob, position, target.slice(0, count)) ? count : 0;
      }
      known = find(blob, first);
      int end = CopyFile.blocksIn((long) position + target.length());
      download = known.isPresent() ? known.get() : plan(blob, first, end, held, optional);
    }
    if (known.isEmpty() && optional) {
      background.execute(() -> fetch(download));
    } else if (known.isEmpty()) {
      fetch(download);
    }
    Slice content = await(download, optional).skip(position - download.from());
    int count = Math.min(target.length(), content.length());
    content.slice(0, count).copyTo(target.array(), target.offset());
    return count;
  }

  private synchronized Optional<Download> find(Blob blob, int block) {
    return downloads.stream()
        .filter(known -> known.blob().equals(blob) && known.first() <= block && block < known.end())
        .findAny();
  }

  /** Enters a download that has the block {@code first}, and none that is to be had otherwise. */
  private synchronized Download plan(Blob blob, int first, int end, BitSet held, boolean optional)
      throws UnreachableException {
    BitSet had = (BitSet) held.clone();
    for (Download other : downloads) {
      if (optional && !other.content().isDone() && other.patienceLeft() < 0) {
        throw tooSlow();
      } else if (other.blob().equals(blob)) {
        had.set(other.first(), other.end());
      }
    }
    had.set(CopyFile.blocksIn(blob.size()));
    boolean inOrder = first > 0 && had.get(first - 1);
    int from = pinned.test(blob) ? had.previousSetBit(first) + 1 : first;
    int to =
        pinned.test(blob) ? Integer.MAX_VALUE : Math.max(end, inOrder ? first + READ_AHEAD : 0);
    Download download =
        new Download(
            blob,
            from,
            Math.min(to, had.nextSetBit(first)),
            System.nanoTime(),
            new CompletableFuture<>());
    downloads.add(download);
    return download;
  }

  private void fetch(Download download) {
    try {
      Slice content = Slice.of(targets.read(download.blob(), download.from(), download.length()));
      cache.keep(download.blob(), download.first(), content);
      cache.trim();
      download.content().complete(content);
    } catch (IOException | RuntimeException | Error e) {
      drop(download);
      download.content().completeExceptionally(e);
    }
    dropOld();
  }

  private synchronized void drop(Download download) {
    downloads.remove(download);
  }

  private synchronized void dropOld() {
    long excess = downloads.stream().mapToLong(Download::length).sum() - RECENT_BYTES;
    for (Iterator<Download> eldest = downloads.iterator(); excess > 0 && eldest.hasNext(); ) {
      Download download = eldest.next();
      if (download.content().isDone()) {
        excess -= download.length();
        eldest.remove();
      }
    }
  }

  private static Slice await(Download download, boolean optional) throws IOException {
    try {
      return optional
          ? download.content().get(download.patienceLeft(), TimeUnit.NANOSECONDS)
          : download.content().get();
    } catch (TimeoutException e) {
      throw tooSlow();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException failure ? failure : new IOException(e.getCause());
    }
  }

  private static UnreachableException tooSlow() {
    return new UnreachableException("the link has not answered in " + PATIENCE.toSeconds() + " s");
  }
}
