package org.dedupfs.core.send;

import org.dedupfs.core.deflate.BlockMap;

/**
 * Bytes that the receiver has, named by their place in a file. So they do not depend on how either
 * store has cut, coded or numbered them.
 *
 * @param inBase whether the file is the base's, and not what has been received so far
 * @param blocks for a basis under the deflate transform, the map that opens it
 */
record Source(boolean inBase, long inode, long offset, long length, BlockMap blocks) {
  Source(boolean inBase, long inode, long offset, long length) {
    this(inBase, inode, offset, length, BlockMap.EMPTY);
  }

  long end() {
    return offset + length;
  }

  boolean isFollowedBy(Source next) {
    return inBase == next.inBase && inode == next.inode && end() == next.offset;
  }

  Source longerBy(long bytes) {
    return new Source(inBase, inode, offset, length + bytes);
  }

  Source openedBy(BlockMap map) {
    return new Source(inBase, inode, offset, length, map);
  }
}
