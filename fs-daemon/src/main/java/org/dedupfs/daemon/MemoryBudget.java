package org.dedupfs.daemon;

import java.io.IOException;
import java.util.Map;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.daemon.mount.MountOptions;

/** How the option {@code memory} is shared out, so that the whole process stays within it. */
record MemoryBudget(long limit) {
  static final long MIB = 1 << 20;

  /** The classes and compiled code of the client for remote targets. */
  private static final long REMOTE_BYTES = 48 * MIB;

  private static final long CIPHER_BYTES = 4 * MIB;

  /** The threads of one target, and their buffers. */
  private static final long TARGET_BYTES = MIB;

  private static final long MIN_HEAP_BYTES = 30 * MIB;

  /** One thread a core hashes and encodes, as far as memory allows. */
  int workers() {
    return (int) Math.min(Runtime.getRuntime().availableProcessors(), limit / (64 * MIB));
  }

  /** Whether speed has to be given up for the last few MiB. */
  boolean isTight() {
    return limit < 192 * MIB;
  }

  /**
   * The environment for glibc's malloc. Once it has freed a large block, such as a table of zstd,
   * it would take later ones from its heap, and keep their pages for good.
   */
  Map<String, String> allocatorSettings() {
    return isTight()
        ? Map.of(
            "MALLOC_ARENA_MAX", "1",
            "MALLOC_MMAP_THRESHOLD_", Long.toString(MIB),
            "MALLOC_TRIM_THRESHOLD_", Long.toString(2 * MIB))
        : Map.of("MALLOC_ARENA_MAX", "2");
  }

  /** The room for compiled code under a tight limit. The client for remote targets doubles it. */
  static long tightCodeBytes(Superblock superblock) {
    return (superblock.layout().hasRemote() ? 24 : 12) * MIB;
  }

  /** What is left once the JVM, and the libraries that this store needs, have theirs. */
  long heapBytes(Superblock superblock) throws IOException {
    Layout layout = superblock.layout();
    long remote = layout.hasRemote() ? REMOTE_BYTES : 0;
    long further =
        (superblock.isEncrypted() ? CIPHER_BYTES : 0) + TARGET_BYTES * layout.away().size();
    long least = MountOptions.MIN_MEMORY + remote;
    while (plainHeap(least - remote) - further < MIN_HEAP_BYTES) {
      least += MIB;
    }
    if (limit < least) {
      throw new IOException(
          "with its targets, this store needs at least memory=" + least / MIB + "m");
    }
    return plainHeap(limit - remote) - further;
  }

  /**
   * The JVM takes about 96 MiB and an eighth of the rest; under a tight limit, with fewer threads,
   * a little less.
   */
  private static long plainHeap(long memory) {
    return Math.max(memory * 5 / 16 - 6 * MIB, memory * 7 / 8 - 96 * MIB);
  }
}
