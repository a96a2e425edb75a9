package org.dedupfs.core.send;

import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.transform.TransformKind;

/**
 * One step from the <em>base</em>, which is the earlier snapshot or nothing, to the snapshot that
 * is sent. Inodes come in order, and keep their numbers. What follows a {@link Node} is about it.
 */
sealed interface Change {
  /** Makes an inode, or sets its attributes. Those have its links, or a directory's parent. */
  record Node(long inode, Inode attributes) implements Change {}

  /** Deletes an inode with all that belongs to it. */
  record Drop(long inode) implements Change {}

  record SetAttribute(byte[] name, byte[] value) implements Change {}

  record RemoveAttribute(byte[] name) implements Change {}

  /** Puts a name at the end of the directory, in place of any such name. */
  record Link(byte[] name, long inode, int type) implements Change {}

  record Unlink(byte[] name) implements Change {}

  record Hole(long offset, long length) implements Change {}

  record Copy(long offset, Source source) implements Change {}

  /**
   * A chunk as a store would keep it, with sources for its bases.
   *
   * @param formChecksum under the deflate transform, that of the opened form
   * @param scanned whether the file has been searched for deflate streams up to here
   */
  record Data(
      long offset,
      int length,
      int checksum,
      int transform,
      int formChecksum,
      boolean scanned,
      List<Source> sources,
      Slice payload)
      implements Change {
    boolean isUnder(TransformKind kind) {
      return transform == kind.code();
    }
  }

  /** The last, with what the {@link Witness} has made of the base. */
  record End(Fingerprint witness) implements Change {}
}
