package org.dedupfs.core.file;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Namespace;

/**
 * What files held before they were overwritten, or truncated to be written again. That is the
 * likeliest basis for what replaces it. Thread-safe.
 */
final class FormerContent {
  /** About 32 MiB of a file, in 40 KiB of memory. */
  private static final int REMEMBERED_EXTENTS = 1024;

  private static final int REMEMBERED_FILES = 16;

  /** An overwrite shorter than this is not worth reading the old chunk for. */
  private static final int MIN_OVERWRITE = 8 << 10;

  private final Namespace namespace;

  /** By inode, eldest first. */
  private final Map<Long, List<Extent>> truncated = new LinkedHashMap<>();

  FormerContent(Namespace namespace) {
    this.namespace = namespace;
  }

  void aboutToTruncate(long inode, long size) throws IOException {
    List<Extent> extents = namespace.extents(inode, size, REMEMBERED_EXTENTS);
    synchronized (this) {
      if (!extents.isEmpty()
          && truncated.put(inode, extents) == null
          && truncated.size() > REMEMBERED_FILES) {
        truncated.remove(truncated.keySet().iterator().next());
      }
    }
  }

  /** The object that held the middle of a range, or {@link ObjectId#NONE}. */
  long objectAt(long inode, long offset, int length, boolean overwrite) {
    long middle = offset + length / 2;
    try {
      for (Extent extent :
          !overwrite
              ? truncated(inode)
              : namespace.extents(inode, middle, length < MIN_OVERWRITE ? 0 : 1)) {
        if (extent.end() > middle) {
          return extent.object();
        }
      }
    } catch (IOException e) {
      // It is only a hint, and storing the chunk will meet the same damage.
    }
    return ObjectId.NONE;
  }

  private synchronized List<Extent> truncated(long inode) {
    return truncated.getOrDefault(inode, List.of());
  }
}
