package org.dedupfs.core.file;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Namespace;

/**
 * What a file held before it was overwritten, or truncated to be written again. That is the
 * likeliest basis for what replaces it. Guarded by the file's lock.
 */
final class FormerContent {
  /** About 32 MiB of a file, in 40 KiB of memory. */
  private static final int REMEMBERED_EXTENTS = 1024;

  /** An overwrite shorter than this is not worth reading the old chunk for. */
  private static final int MIN_OVERWRITE = 8 << 10;

  private final Namespace namespace;
  private final long inode;
  private List<Extent> truncated = List.of();

  /** Extents below this offset may be from before this open. */
  private long oldSize;

  FormerContent(Namespace namespace, long inode) {
    this.namespace = namespace;
    this.inode = inode;
  }

  void aboutToWrite(long size) {
    oldSize = size;
  }

  void aboutToTruncate(long size) throws IOException {
    truncated = namespace.extents(inode, size, REMEMBERED_EXTENTS);
    oldSize = Math.min(oldSize, size);
  }

  /** The object that held most of a range, or {@link ObjectId#NONE}. */
  long objectAt(long offset, int length) {
    long middle = offset + length / 2;
    try {
      for (Extent extent :
          middle < oldSize && length >= MIN_OVERWRITE
              ? namespace.extents(inode, middle, 1)
              : truncated) {
        if (extent.end() > middle) {
          return extent.object();
        }
      }
    } catch (IOException e) {
      // It is only a hint, and storing the chunk will meet the same damage.
    }
    return ObjectId.NONE;
  }
}
