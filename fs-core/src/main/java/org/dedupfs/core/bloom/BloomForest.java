package org.dedupfs.core.bloom;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.BitSet;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Visitor;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells for certain that a key was never added, or that it may have been. The root layer is in
 * memory until it is full; then the forest moves to flash, and that memory buffers inserts.
 * Thread-safe.
 *
 * <p>A forest that is still in memory is not saved, since refilling it is quick and a small store
 * should stay small. A forest that meets any failure empties itself and asks to be refilled.
 */
public final class BloomForest implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(BloomForest.class);

  private final FlashForest.Home home;
  private final Runnable onLoss;

  /** Shared by queries and by inserts into the buffer, so that no insert waits for a page. */
  private final ReadWriteLock lock = new ReentrantReadWriteLock();

  private final AtomicLong resets = new AtomicLong();
  private Layer root;
  private byte[] rootBits = {};
  private @Nullable FlashForest flash;

  /** Whether flash has refused a write. The root then fills up past its capacity, and errs more. */
  private boolean confined;

  /** Whether every key is in. Until then, every query says maybe. */
  private volatile boolean complete;

  /** Its files start with {@code prefix}. {@code onLoss} should arrange a refill. */
  public BloomForest(Disk disk, String prefix, UUID store, int memoryBytes, Runnable onLoss) {
    this.home =
        new FlashForest.Home(disk, prefix, store, memoryBytes, new LongAdder(), new LongAdder());
    this.onLoss = onLoss;
    this.root = emptyRoot();
  }

  /**
   * Opens the saved forest, and returns the mark that it was saved with; nothing if all must be
   * added.
   */
  public OptionalLong load() {
    lock.writeLock().lock();
    try {
      flash = FlashForest.load(home);
      return OptionalLong.of(flash.covered());
    } catch (IOException e) {
      if (!(e instanceof NoSuchFileException)) {
        LOG.warn("Rebuilding the Bloom forest: {}", e.getMessage());
      }
      reset();
      return OptionalLong.empty();
    } finally {
      lock.writeLock().unlock();
    }
  }

  /** How often the forest has been emptied. */
  public long resets() {
    return resets.get();
  }

  /**
   * Says that all older keys have been added since {@link #resets} had this value. It has no effect
   * if that has changed.
   */
  public void markComplete(long resetsBefore) {
    lock.writeLock().lock();
    try {
      complete |= resets.get() == resetsBefore;
    } finally {
      lock.writeLock().unlock();
    }
  }

  public boolean isComplete() {
    return complete;
  }

  public boolean mightContain(long value) {
    long key = key(value);
    lock.readLock().lock();
    try {
      if (!complete) {
        return true;
      }
      return flash != null
          ? flash.contains(key)
          : rootBits.length > 0 && root.contains(rootBits, pageStart(key), key);
    } catch (IOException e) {
      LOG.warn("Rebuilding the Bloom forest: {}", e.getMessage());
    } finally {
      lock.readLock().unlock();
    }
    clear();
    onLoss.run();
    return true;
  }

  public void add(long value) {
    long key = key(value);
    if (addToBuffer(key)) {
      return;
    }
    boolean onFlash;
    lock.writeLock().lock();
    try {
      onFlash = flash != null;
      if (!onFlash) {
        addToRoot(key);
      }
    } finally {
      lock.writeLock().unlock();
    }
    if (onFlash) {
      change(forest -> forest.add(key));
    }
  }

  /**
   * Saves the forest with the caller's mark of how far it has got: always, or only if that is due.
   */
  public void save(long mark, boolean always) {
    change(
        forest -> {
          if (complete && (always || forest.isSaveDue())) {
            forest.save(mark);
          }
        });
  }

  /** Forgets all keys and frees the files. */
  public void clear() {
    lock.writeLock().lock();
    try {
      reset();
    } finally {
      lock.writeLock().unlock();
    }
  }

  public int layers() {
    lock.readLock().lock();
    try {
      return flash == null ? 1 : flash.layers();
    } finally {
      lock.readLock().unlock();
    }
  }

  public long pagesRead() {
    return home.pagesRead().sum();
  }

  /** Writes to flash, of 128 KiB each. */
  public long blocksWritten() {
    return home.blocksWritten().sum();
  }

  @Override
  public void close() {
    change(FlashForest::close);
  }

  private static long key(long value) {
    return Hashes.mix(value) >>> (Long.SIZE - Layer.KEY_BITS);
  }

  private int pageStart(long key) {
    return root.block(key) * Layer.BLOCK_BYTES + Layer.page(key) * Layer.PAGE_BYTES;
  }

  private Layer emptyRoot() {
    int blocks = Integer.highestOneBit(Math.max(1, home.memoryBytes() / Layer.BLOCK_BYTES));
    return new Layer(0, Integer.numberOfTrailingZeros(blocks), new BitSet(), 0);
  }

  private boolean addToBuffer(long key) {
    lock.readLock().lock();
    try {
      return flash != null && flash.tryAdd(key);
    } finally {
      lock.readLock().unlock();
    }
  }

  private void addToRoot(long key) {
    if (rootBits.length == 0) {
      rootBits = new byte[root.blocks() * Layer.BLOCK_BYTES];
    }
    if (root.contains(rootBits, pageStart(key), key)) {
      return;
    }
    root.set(rootBits, pageStart(key), key);
    root.keys++;
    if (root.isFull() && !confined) {
      FlashForest planted = new FlashForest(home, ThreadLocalRandom.current().nextLong());
      try {
        planted.plant(root, rootBits);
        flash = planted;
        rootBits = new byte[0];
      } catch (IOException e) {
        LOG.warn("The Bloom forest stays in memory: {}", e.getMessage());
        confined = true;
        discard(planted);
      }
    }
  }

  private void change(Visitor<FlashForest> step) {
    lock.writeLock().lock();
    try {
      if (flash != null) {
        step.visit(flash);
      }
      return;
    } catch (IOException e) {
      LOG.warn("Rebuilding the Bloom forest: {}", e.getMessage());
      confined = !(e instanceof CorruptException);
      reset();
    } finally {
      lock.writeLock().unlock();
    }
    onLoss.run();
  }

  private void reset() {
    complete = false;
    resets.incrementAndGet();
    discard(flash);
    flash = null;
    root = emptyRoot();
    rootBits = new byte[0];
  }

  private void discard(@Nullable FlashForest forest) {
    String directory = Disk.parent(home.prefix());
    try (forest) {
      for (Disk.FileSize file : home.disk().list(directory)) {
        if ((directory + "/" + file.name()).startsWith(home.prefix())) {
          home.disk().delete(directory + "/" + file.name());
        }
      }
    } catch (IOException e) {
      LOG.warn("Cannot delete the old Bloom forest: {}", e.getMessage());
    }
  }
}
