package org.dedupfs.core.spool;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Predicate;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.connector.RateLimit;
import org.dedupfs.core.connector.Redundant;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.function.Internal;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes each change durable on the store's own disk, and then in the background on the targets.
 * They get the changes in their order, so they always hold a state that the store once had.
 * Listings never leave this machine.
 */
public final class Spool implements Redundant {
  private static final Logger LOG = LoggerFactory.getLogger(Spool.class);
  private static final int DOWNLOAD_THREADS = 4;

  private final Disk disk;
  private final Connector targets;
  private final Ledger ledger;
  private final BlobCache cache;
  private final Downloader downloader;
  private final Uploader uploader;
  private final CopyMender mender;
  private final SpoolLimits limits;

  /** What the disk had free when the backlog last changed. */
  private volatile long diskFree = Long.MAX_VALUE;

  private volatile boolean started;

  /**
   * Opens the spool, and makes it from the targets if there is none.
   *
   * @param bare the same disk as {@code disk}, for the writes that may fail without harm
   * @param pinned the blobs that have to be readable while the link is down
   */
  public Spool(Disk disk, Disk bare, Connector targets, Predicate<Blob> pinned, SpoolLimits limits)
      throws IOException {
    this.disk = disk;
    this.targets = targets;
    this.limits = limits;
    ledger = new Ledger(disk);
    cache = new BlobCache(bare, pinned, limits.cache());
    downloader = new Downloader(targets, cache, pinned);
    uploader = new Uploader(ledger, targets, this::done);
    mender = new CopyMender(targets, cache);
    if (!exists(disk)) {
      ledger.fill(targets, pinned);
    }
    ledger.load(cache::found);
  }

  public static boolean exists(Disk disk) throws IOException {
    return Ledger.exists(disk);
  }

  /**
   * Deletes a spool that has no backlog, if the targets no longer hold in a folder what it lists
   * there.
   */
  @Internal
  public static void eraseIfOutdated(Disk disk, Connector targets, String folder)
      throws IOException {
    if (exists(disk) && !new Ledger(disk).agreesWith(targets, folder)) {
      Ledger.erase(disk);
    }
  }

  /** Starts uploading, as fast as the link allows. */
  public void start(Background background) throws IOException {
    start(background, new RateLimit(System::nanoTime));
  }

  /** Starts uploading. It is for the targets to charge {@code rate} with what they send. */
  @Internal
  public void start(Background background, RateLimit rate) throws IOException {
    started = true;
    cache.trim();
    downloader.start(background.pool("download", DOWNLOAD_THREADS));
    uploader.start(background, rate);
  }

  public long backlogBytes() {
    return ledger.backlogBytes();
  }

  public long cacheBytes() {
    return cache.bytes();
  }

  /** Why the last upload failed, if it did. */
  public Optional<String> failure() {
    return uploader.failure();
  }

  /** How much more may be written. While uploads work there is no end; see {@link #awaitRoom}. */
  public long room() {
    return failure().isEmpty() ? Long.MAX_VALUE : limits.backlog() - backlogBytes();
  }

  /**
   * Waits while uploads work, and the backlog is over its limit or has half of the room that the
   * disk has for it.
   */
  @Internal
  public void awaitRoom() throws IOException {
    if (started && !hasRoom()) {
      uploader.await(this::hasRoom, Long.MAX_VALUE);
    }
  }

  /** Waits until the backlog so far is uploaded, an upload fails, or the time is up. */
  @Internal
  public void awaitUploads(Duration patience) throws IOException {
    long end = ledger.nextNumber();
    if (started) {
      uploader.await(
          () -> ledger.first().filter(step -> step.number() < end).isEmpty(), patience.toNanos());
    }
  }

  /** The first blob of a kind that is yet to be uploaded. */
  @Internal
  public Optional<Blob> firstPending(Predicate<Blob> kind) {
    return ledger.firstPut(kind);
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    return add(true, Blob.of(name, bytes), bytes);
  }

  @Override
  public void delete(Blob blob) throws IOException {
    add(false, blob, Slice.of(new byte[0]));
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    synchronized (cache.lock(blob)) {
      Optional<Ledger.Step> pending = ledger.pendingPut(blob);
      if (pending.isPresent()) {
        return ledger.read(pending.get(), position, length);
      }
    }
    return downloader.read(blob, position, length);
  }

  @Override
  public Listing list(String folder) throws IOException {
    return ledger.list(folder);
  }

  @Override
  public void sync(String folder) throws IOException {
    ledger.sync(folder);
  }

  /** What a crash cut short on the targets is still in the backlog, and is done again. */
  @Override
  public void tidy(String folder) throws IOException {
    ledger.tidy(folder);
  }

  @Override
  public Disk.Capacity capacity() throws IOException {
    return targets.capacity();
  }

  @Override
  public void checkHealth() throws IOException {
    targets.checkHealth();
  }

  /**
   * Lets the local and the remote copy mend each other. Afterwards a read of the blob meets any
   * damage that is left, but for a blob that awaits {@link #settle}.
   */
  @Override
  public Repairs mend(Blob blob, boolean write) throws IOException {
    return uploader.alone(
        () -> {
          downloader.forget(blob);
          return ledger.pendingPut(blob).isPresent() ? Repairs.NONE : mender.mend(blob, write);
        });
  }

  /**
   * Takes the verdict on a blob that has been read and checked since {@link #mend}. It decides
   * between two copies that differ, where no tag could.
   */
  @Internal
  public Repairs settle(String name, boolean sound, boolean write) throws IOException {
    return mender.isDisputed(name)
        ? uploader.alone(() -> mender.settle(name, sound, write))
        : Repairs.NONE;
  }

  /** Uploads the backlog for as long as that works, and returns whether it is empty. */
  public boolean upload() {
    if (started) {
      uploader.drain();
    }
    return backlogBytes() == 0;
  }

  /** Uploads the backlog and deletes the spool, for a store that no longer has remote targets. */
  public boolean dissolve() throws IOException {
    started = true;
    boolean empty = upload();
    if (empty) {
      Ledger.erase(disk);
    }
    return empty;
  }

  @Override
  public void close() throws IOException {
    if (!upload() && started) {
      LOG.warn("{} bytes will be uploaded when the store is next mounted", backlogBytes());
    }
    targets.close();
  }

  private boolean hasRoom() {
    return backlogBytes() <= Math.min(limits.backlog(), diskFree);
  }

  private Blob add(boolean isPut, Blob blob, Slice bytes) throws IOException {
    diskFree = Math.max(0, disk.capacity().free() - bytes.length());
    ledger.add(isPut, blob, bytes);
    uploader.wake();
    return blob;
  }

  private void done(Ledger.Step step) throws IOException {
    Blob blob = step.blob();
    synchronized (cache.lock(blob)) {
      ledger.done(step);
      downloader.forget(blob);
      if (step.isPut()) {
        cache.found(blob, blob.size());
      } else {
        cache.forget(blob);
      }
    }
    cache.trim();
    diskFree = disk.capacity().free();
  }
}
