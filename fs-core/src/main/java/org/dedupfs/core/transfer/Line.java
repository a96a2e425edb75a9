package org.dedupfs.core.transfer;

import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.namespace.Inode;
import org.jspecify.annotations.Nullable;

/**
 * One step of a walk through a snapshot, depth first and in order of name. The nodes are numbered
 * from 1 as they come, and attributes and data belong to the last node.
 */
public sealed interface Line {
  /** Cut as a default store cuts, so that any two devices cut the same data alike. */
  int MAX_CHUNK_BYTES = 4 * Chunking.DEFAULT.size();

  /**
   * A new entry of the current directory, or first of all the root. A directory becomes the current
   * one.
   */
  record Node(byte[] name, Inode attributes) implements Line {}

  /** A further name for an earlier node. */
  record Link(byte[] name, long node) implements Line {}

  record Attribute(byte[] name, byte[] value) implements Line {}

  /** The current directory is complete. */
  record Leave() implements Line {}

  /** A range that is no hole. It stands for its chunks where those are kept apart. */
  record Range(long offset, long length) implements Line {}

  /**
   * Data, which is never all zeros.
   *
   * @param fingerprint its SHA-256, also if the store is encrypted
   * @param source where a store has it: the inode of its file on the way out, and its object or
   *     {@link ObjectId#NONE} on the way in
   */
  record Chunk(
      long offset, int length, Fingerprint fingerprint, long source, @Nullable Slice content)
      implements Line {
    public static Chunk of(Slice content) {
      return new Chunk(
          0,
          content.length(),
          Fingerprint.of(content, ContentHashes.PLAIN),
          ObjectId.NONE,
          content);
    }

    public Chunk at(long value) {
      return new Chunk(value, length, fingerprint, source, content);
    }
  }

  /** About how much memory this holds. */
  default int weight() {
    return 256
        + (this instanceof Attribute attribute ? attribute.value().length : 0)
        + (this instanceof Node node ? node.name().length + node.attributes().target.length : 0)
        + (this instanceof Chunk chunk && chunk.content() != null ? chunk.length() : 0);
  }
}
