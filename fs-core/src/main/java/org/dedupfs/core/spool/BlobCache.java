package org.dedupfs.core.spool;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Local copies of blobs, whole or in blocks, in the files that the {@link Ledger} keeps for them.
 * The blob used longest ago is evicted by emptying its file. Nothing here is synced: a copy from an
 * earlier mount counts only if it is whole and matches its tag. Thread-safe.
 */
final class BlobCache {
  private static final Logger LOG = LoggerFactory.getLogger(BlobCache.class);
  private static final int BLOCK_BYTES = 128 << 10;

  /** How many blocks are fetched at once when the one before them has been read. */
  private static final int READ_AHEAD = 8;

  private static final int LOCKS = 64;

  /** What is in one blob's file. Guarded by the blob's lock. */
  private static final class Copy {
    /** Null until the file has been checked. */
    @Nullable BitSet blocks;

    /** Guarded by the cache instead. */
    long bytes;
  }

  private final Disk disk;
  private final Connector targets;
  private final Predicate<Blob> pinned;
  private final long limit;
  private final Object[] locks = new Object[LOCKS];

  /** Eldest first. */
  private final Map<Blob, Copy> copies = new LinkedHashMap<>(16, 0.75f, true);

  private long bytes;

  /** The {@code pinned} blobs are kept whole, and are neither counted nor evicted. */
  BlobCache(Disk disk, Connector targets, Predicate<Blob> pinned, long limit) {
    this.disk = disk;
    this.targets = targets;
    this.pinned = pinned;
    this.limit = limit;
    Arrays.setAll(locks, i -> new Object());
  }

  /** To be held while a blob's file is read, filled, renamed or deleted. */
  Object lock(Blob blob) {
    return locks[Math.floorMod(blob.name().hashCode(), LOCKS)];
  }

  /**
   * Notes that a blob's file has new content, which is yet to be checked. Needs the blob's lock.
   */
  void found(Blob blob, long size) {
    Copy copy = copy(blob);
    copy.blocks = null;
    resize(blob, copy, size);
  }

  /** Notes that a blob's file is gone. Needs the blob's lock. */
  synchronized void forget(Blob blob) {
    Copy copy = copies.remove(blob);
    bytes -= copy == null ? 0 : copy.bytes;
  }

  /** Needs the blob's lock. Call {@link #trim} after letting go of it. */
  byte[] read(Blob blob, long position, int length) throws IOException {
    blob.checkRange(position, length);
    Copy copy = copy(blob);
    BitSet blocks = copy.blocks == null ? check(blob, copy) : copy.blocks;
    int first = (int) (position / BLOCK_BYTES);
    int end = blocksIn(position + length);
    if (blocks.nextClearBit(first) >= end) {
      try (DiskFile file = disk.open(Ledger.fileOf(blob), Disk.Mode.READ)) {
        return file.read(position, length);
      } catch (IOException e) {
        LOG.warn("Fetching {} again: {}", blob.name(), e.getMessage());
        blocks.clear();
      }
    }
    boolean sequential = first > 0 && blocks.get(first - 1);
    first = pinned.test(blob) ? 0 : first;
    end =
        Math.min(
            blocksIn(blob.size()),
            pinned.test(blob)
                ? Integer.MAX_VALUE
                : Math.max(end, sequential ? first + READ_AHEAD : 0));
    long from = (long) first * BLOCK_BYTES;
    Slice fetched =
        Slice.of(
            targets.read(
                blob, from, (int) (Math.min(blob.size(), (long) end * BLOCK_BYTES) - from)));
    try (DiskFile file = disk.open(Ledger.fileOf(blob), Disk.Mode.UPDATE)) {
      file.write(from, fetched);
      blocks.set(first, end);
      resize(blob, copy, Math.min(blob.size(), (long) blocks.cardinality() * BLOCK_BYTES));
    } catch (IOException e) {
      LOG.debug("Cannot keep a copy of {}", blob.name(), e);
    }
    return fetched.slice((int) (position - from), length).copy();
  }

  /** The local copy of a blob, if it is whole. Needs the blob's lock. */
  Optional<Slice> wholeCopy(Blob blob) {
    try (DiskFile file = disk.open(Ledger.fileOf(blob), Disk.Mode.READ)) {
      return file.size() == blob.size()
          ? Optional.of(Slice.of(file.read(0, (int) blob.size())))
              .filter(copy -> Blob.of(blob.name(), copy).equals(blob))
          : Optional.empty();
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /** Evicts down to the limit, and to half of the room that the disk has for the cache. */
  void trim() throws IOException {
    long room = limit;
    if (bytes() > 0) {
      room = Math.min(limit, (disk.capacity().free() + bytes()) / 2);
    }
    for (Optional<Blob> victim = victim(room); victim.isPresent(); victim = victim(room)) {
      evict(victim.get());
    }
  }

  void evict(Blob blob) {
    synchronized (lock(blob)) {
      forget(blob);
      empty(blob);
    }
  }

  synchronized long bytes() {
    return bytes;
  }

  private BitSet check(Blob blob, Copy copy) {
    BitSet blocks = new BitSet();
    boolean whole = wholeCopy(blob).isPresent();
    if (whole) {
      blocks.set(0, blocksIn(blob.size()));
    } else {
      empty(blob);
    }
    resize(blob, copy, whole ? blob.size() : 0);
    copy.blocks = blocks;
    return blocks;
  }

  private void empty(Blob blob) {
    try (DiskFile file = disk.open(Ledger.fileOf(blob), Disk.Mode.UPDATE)) {
      file.truncate(0);
    } catch (IOException e) {
      LOG.debug("Cannot drop the copy of {}", blob.name(), e);
    }
  }

  private synchronized Copy copy(Blob blob) {
    return copies.computeIfAbsent(blob, key -> new Copy());
  }

  private synchronized void resize(Blob blob, Copy copy, long size) {
    long counted = pinned.test(blob) ? 0 : size;
    bytes += counted - copy.bytes;
    copy.bytes = counted;
  }

  private synchronized Optional<Blob> victim(long room) {
    return bytes <= room
        ? Optional.empty()
        : copies.keySet().stream().filter(pinned.negate()).findFirst();
  }

  private static int blocksIn(long length) {
    return (int) ((length + BLOCK_BYTES - 1) / BLOCK_BYTES);
  }
}
