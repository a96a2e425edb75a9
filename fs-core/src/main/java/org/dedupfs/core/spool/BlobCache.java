package org.dedupfs.core.spool;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.FailureKind;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Local copies of blobs, whole or in blocks, in the files that the {@link Ledger} keeps for them.
 * The blob used longest ago is evicted by emptying its file. Thread-safe.
 */
final class BlobCache {
  private static final Logger LOG = LoggerFactory.getLogger(BlobCache.class);
  private static final int LOCKS = 64;

  /** What is in one blob's file. Guarded by the blob's lock. */
  private static final class Copy {
    /** Null until the file has been checked. */
    @Nullable BitSet blocks;

    /** Guarded by the cache instead. */
    long bytes;
  }

  private final Disk disk;
  private final Predicate<Blob> pinned;
  private final long limit;
  private final Object[] locks = new Object[LOCKS];

  /** Eldest first. */
  private final Map<Blob, Copy> copies = new LinkedHashMap<>(16, 0.75f, true);

  /** The copies that may have what the targets have lost. They are counted, but not evicted. */
  private final Set<Blob> precious = new HashSet<>();

  private long bytes;

  /** The {@code pinned} blobs are neither counted nor evicted. */
  BlobCache(Disk disk, Predicate<Blob> pinned, long limit) {
    this.disk = disk;
    this.pinned = pinned;
    this.limit = limit;
    Arrays.setAll(locks, i -> new Object());
  }

  /**
   * To be held while a blob's file is read, filled, renamed or deleted. Blobs share these, so none
   * may be held while waiting for the link.
   */
  Object lock(Blob blob) {
    return locks[Math.floorMod(blob.name().hashCode(), LOCKS)];
  }

  /**
   * Notes that a blob's file has new content, which is yet to be checked. Needs the blob's lock.
   */
  void found(Blob blob, long fileSize) {
    Copy copy = copy(blob);
    copy.blocks = null;
    resize(blob, copy, file(blob).estimate(fileSize));
  }

  /** Notes that a blob's file is gone. Needs the blob's lock. */
  synchronized void forget(Blob blob) {
    Copy copy = copies.remove(blob);
    bytes -= copy == null ? 0 : copy.bytes;
    precious.remove(blob);
  }

  /**
   * The blocks that are here. The set is for use under the blob's lock, and must not be changed.
   */
  BitSet blocks(Blob blob) throws IOException {
    BitSet blocks = copy(blob).blocks;
    return blocks == null ? check(blob) : blocks;
  }

  /** As {@link #blocks}, by what the disk holds now. */
  BitSet check(Blob blob) throws IOException {
    BitSet blocks = file(blob).check();
    if (blocks.isEmpty()) {
      empty(blob);
    }
    return hold(blob, blocks);
  }

  /** Reads from blocks that are here, or drops them and returns false. Needs the blob's lock. */
  boolean read(Blob blob, long position, Slice target) throws IOException {
    try {
      file(blob).read(position, target);
      return true;
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      LOG.warn("Fetching {} again: {}", blob.name(), e.getMessage());
      empty(blob);
      hold(blob, new BitSet());
      return false;
    }
  }

  /** Keeps whole blocks, if the disk takes them. Call {@link #trim} afterwards. */
  void keep(Blob blob, int first, Slice content) {
    synchronized (lock(blob)) {
      try {
        BitSet blocks = blocks(blob);
        int end = first + CopyFile.blocksIn(content.length());
        if (blocks.nextClearBit(first) < end) {
          file(blob).write(first, content);
          blocks.set(first, end);
          hold(blob, blocks);
        }
      } catch (IOException e) {
        LOG.debug("Cannot keep a copy of {}", blob.name(), e);
      }
    }
  }

  synchronized void setPrecious(Blob blob, boolean value) {
    if (value) {
      precious.add(blob);
    } else {
      precious.remove(blob);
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

  private BitSet hold(Blob blob, BitSet blocks) {
    Copy copy = copy(blob);
    copy.blocks = blocks;
    resize(blob, copy, Math.min(blob.size(), (long) blocks.cardinality() * CopyFile.BLOCK_BYTES));
    return blocks;
  }

  private void empty(Blob blob) {
    try {
      file(blob).empty();
    } catch (IOException e) {
      LOG.debug("Cannot drop the copy of {}", blob.name(), e);
    }
  }

  private CopyFile file(Blob blob) {
    return new CopyFile(disk, blob);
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
        : copies.keySet().stream()
            .filter(blob -> !pinned.test(blob) && !precious.contains(blob))
            .findFirst();
  }
}
