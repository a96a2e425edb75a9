package org.dedupfs.core.fs;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.OpenFile;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.namespace.Transaction;

/** The operations that find, make and share ranges of files without touching their data. */
public final class Ranges {
  /** What one extent may add to the store. */
  private static final int EXTENT_BYTES = 32;

  private static final int BLOCK = FileSystem.Usage.BLOCK;

  private static final int KEEP_SIZE = 0x01;
  private static final int PUNCH_HOLE = 0x02;
  private static final int ZERO_RANGE = 0x10;

  private final Admission admission;
  private final LiveNamespace namespace;
  private final OpenFiles files;
  private final Attributes attributes;
  private final ContentTimes times;

  Ranges(Engine engine, Attributes attributes, ContentTimes times) {
    this.times = times;
    this.admission = engine.admission();
    this.namespace = engine.namespace();
    this.files = engine.files();
    this.attributes = attributes;
  }

  /** {@code SEEK_DATA} or {@code SEEK_HOLE}. Zeros that were written may count as a hole. */
  public long seek(long inode, long offset, boolean toData) throws IOException {
    long size = Limits.requireFile(attributes.get(inode)).size;
    if (offset >= 0 && offset < size) {
      try (OpenFile file = files.use(inode)) {
        long found = toData ? file.nextData(offset) : Math.min(size, file.nextHole(offset));
        if (found <= size) {
          return found;
        }
      }
    }
    throw Errno.ENXIO.exception();
  }

  /**
   * As {@link #seek}, but a block with any data counts as data throughout. Programs take the bounds
   * of holes for those of blocks, and would copy a file with many short holes piece by piece.
   */
  @Internal
  public long seekInBlocks(long inode, long offset, boolean toData) throws IOException {
    long size = Limits.requireFile(attributes.get(inode)).size;
    if (offset >= 0 && offset < size) {
      try (OpenFile file = files.use(inode)) {
        long block = blockOf(offset);
        long data = file.nextData(block);
        if (!toData) {
          while (data < Math.min(size, block + BLOCK)) {
            block = blockOf(Math.min(size, file.nextHole(data)) + BLOCK - 1);
            data = file.nextData(block);
          }
          return Math.max(offset, Math.min(size, block));
        } else if (data < size) {
          return Math.max(offset, blockOf(data));
        }
      }
    }
    throw Errno.ENXIO.exception();
  }

  private static long blockOf(long offset) {
    return offset - offset % BLOCK;
  }

  /** {@code mode} has the bits of fallocate(2). */
  public void fallocate(long inode, int mode, long offset, long length) throws IOException {
    boolean keepSize = (mode & KEEP_SIZE) != 0;
    switch (mode & ~KEEP_SIZE) {
      case 0 -> allocate(inode, offset, length, keepSize);
      case PUNCH_HOLE, ZERO_RANGE -> zero(inode, offset, length, keepSize);
      default -> throw Errno.EOPNOTSUPP.exception();
    }
  }

  /**
   * No space can be set aside, since what data will take is unknown until it comes; this only
   * checks that the range would fit now.
   */
  private void allocate(long inode, long offset, long length, boolean keepSize) throws IOException {
    Limits.checkRange(offset, length);
    admission.requireAvailable(
        length - Protection.toAdd(Limits.requireFile(attributes.get(inode))).allocated);
    if (!keepSize) {
      admission.alter(
          () -> namespace.update(transaction -> extend(transaction, inode, offset + length)));
    }
  }

  /** Makes a range a hole. */
  public void zero(long inode, long offset, long length, boolean keepSize) throws IOException {
    Limits.checkRange(offset, length);
    Protection.toChange(Limits.requireFile(attributes.get(inode)));
    admission.shrink(
        () -> {
          try (OpenFile file = files.use(inode)) {
            file.replace(
                offset,
                offset + length,
                List.of(),
                transaction -> extend(transaction, inode, keepSize ? 0 : offset + length));
          }
        });
  }

  /**
   * Makes a range of {@code target} share the objects of a range of {@code source}, in which all
   * past the end counts as a hole. Like a write it may stop short; it returns how much it did.
   */
  public long copy(long source, long sourceOffset, long target, long targetOffset, long length)
      throws IOException {
    Limits.checkRange(sourceOffset, length);
    Limits.checkRange(targetOffset, length);
    Limits.requireFile(attributes.get(source));
    Protection.toChange(Limits.requireFile(attributes.get(target)));
    return length == 0
        ? 0
        : admission.grow(
            Admission.METADATA + Namespace.BATCH * EXTENT_BYTES,
            () -> {
              List<Extent> found;
              try (OpenFile file = files.use(source)) {
                found = file.extents(sourceOffset, Namespace.BATCH);
              }
              long end =
                  Math.min(
                      sourceOffset + length,
                      found.size() < Namespace.BATCH
                          ? Long.MAX_VALUE
                          : found.get(found.size() - 1).end());
              long distance = targetOffset - sourceOffset;
              List<Extent> shared =
                  found.stream()
                      .filter(extent -> extent.start() < end)
                      .map(extent -> extent.clip(sourceOffset, end).shift(distance))
                      .toList();
              try (OpenFile file = files.use(target)) {
                file.replace(
                    targetOffset,
                    end + distance,
                    shared,
                    transaction -> extend(transaction, target, end + distance));
              }
              return end - sourceOffset;
            });
  }

  private void extend(Transaction transaction, long inode, long size) throws IOException {
    Inode file = transaction.edit(inode);
    file.size = Math.max(file.size, size);
    times.touch(transaction, file);
  }
}
