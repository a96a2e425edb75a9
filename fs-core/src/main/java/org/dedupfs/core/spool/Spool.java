package org.dedupfs.core.spool;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.connector.Redundant;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes each change durable on the store's own disk, and then on the targets: at once if the link
 * is up, and otherwise later. The targets get the changes in their order, so they always hold a
 * state that the store once had. Listings never leave this machine.
 */
public final class Spool implements Redundant {
  private static final Logger LOG = LoggerFactory.getLogger(Spool.class);
  private static final Duration RETRY_PAUSE = Duration.ofSeconds(1);

  /**
   * A change waits for itself, or else for this many older ones. So a backlog shrinks while the
   * link is up, however fast new data comes.
   */
  private static final int STEPS_PER_CHANGE = 4;

  private final Disk disk;
  private final Connector targets;
  private final Predicate<Blob> pinned;
  private final Ledger ledger;
  private final BlobCache cache;
  private final SpoolLimits limits;

  /** Held for each step. */
  private final ReentrantLock uploading = new ReentrantLock(true);

  private volatile @Nullable String failure;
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
    this.pinned = pinned;
    this.limits = limits;
    ledger = new Ledger(disk);
    cache = new BlobCache(bare, targets, pinned, limits.cache());
    if (!exists(disk)) {
      ledger.fill(targets, pinned);
    }
    ledger.load(cache::found);
  }

  public static boolean exists(Disk disk) throws IOException {
    return Ledger.exists(disk);
  }

  /** Starts uploading. */
  public void start(Background background) throws IOException {
    started = true;
    cache.trim();
    background.repeat(
        "upload",
        RETRY_PAUSE,
        () -> {
          while (uploadNext(Long.MAX_VALUE)) {
            background.checkRunning();
          }
        });
  }

  public long backlogBytes() {
    return ledger.backlogBytes();
  }

  public long cacheBytes() {
    return cache.bytes();
  }

  /** Why the last upload failed, if it did. */
  public Optional<String> failure() {
    return Optional.ofNullable(failure);
  }

  /** How much more may be written before the backlog is at its limit. */
  public long room() {
    return failure == null ? Long.MAX_VALUE : limits.backlog() - backlogBytes();
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    return pass(ledger.add(true, Blob.of(name, bytes), bytes));
  }

  @Override
  public void delete(Blob blob) throws IOException {
    pass(ledger.add(false, blob, Slice.of(new byte[0])));
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    byte[] bytes;
    synchronized (cache.lock(blob)) {
      Optional<Ledger.Step> pending = ledger.pendingPut(blob);
      bytes =
          pending.isPresent()
              ? read(pending.get(), position, length)
              : cache.read(blob, position, length);
    }
    cache.trim();
    return bytes;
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
   * Drops the copy of a blob of data, so that the next read checks the targets. Of a pinned blob,
   * the local and the remote copy mend each other.
   */
  @Override
  public Repairs mend(Blob blob, boolean write) throws IOException {
    // Locked as for a step, so that the blob is not deleted meanwhile.
    uploading.lock();
    try {
      Optional<Slice> local;
      synchronized (cache.lock(blob)) {
        if (ledger.pendingPut(blob).isPresent()) {
          return Repairs.NONE;
        }
        local = pinned.test(blob) ? cache.wholeCopy(blob) : Optional.empty();
      }
      if (local.isEmpty()) {
        cache.evict(blob);
        return Repairs.NONE;
      } else if (isOnTargets(blob)) {
        return Repairs.NONE;
      } else if (write) {
        targets.put(blob.name(), local.get());
      }
      return Repairs.one(write);
    } finally {
      uploading.unlock();
    }
  }

  /** Uploads the backlog for as long as that works, and returns whether it is empty. */
  public boolean upload() {
    while (started && uploadNext(Long.MAX_VALUE)) {}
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

  private boolean isOnTargets(Blob blob) throws IOException {
    try {
      return Blob.of(blob.name(), Slice.of(targets.read(blob))).equals(blob);
    } catch (NoSuchFileException | CorruptException e) {
      return false;
    }
  }

  private Blob pass(Ledger.Step step) {
    for (int i = 0; i < STEPS_PER_CHANGE && failure == null && uploadNext(step.number()); i++) {}
    return step.blob();
  }

  /** Does the first step, unless its number is above {@code last}. Returns whether it did. */
  private boolean uploadNext(long last) {
    uploading.lock();
    try {
      Optional<Ledger.Step> first = ledger.first().filter(step -> step.number() <= last);
      if (first.isPresent()) {
        upload(first.get());
        if (failure != null) {
          LOG.info("Uploading works again");
          failure = null;
        }
      }
      return first.isPresent();
    } catch (IOException e) {
      if (failure == null) {
        LOG.warn("Writes collect locally, because {}", e.getMessage());
      }
      failure = String.valueOf(e.getMessage());
      return false;
    } finally {
      uploading.unlock();
    }
  }

  private void upload(Ledger.Step step) throws IOException {
    Blob blob = step.blob();
    targets.checkHealth();
    if (step.isPut()) {
      targets.put(blob.name(), Slice.of(read(step, 0, (int) blob.size())));
    } else {
      targets.delete(blob);
    }
    synchronized (cache.lock(blob)) {
      ledger.done(step);
      if (step.isPut()) {
        cache.found(blob, blob.size());
      } else {
        cache.forget(blob);
      }
    }
    cache.trim();
  }

  private byte[] read(Ledger.Step step, long position, int length) throws IOException {
    try (DiskFile file = disk.open(step.file(), Disk.Mode.READ)) {
      return file.read(position, length);
    }
  }
}
