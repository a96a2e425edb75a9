package org.dedupfs.core.namespace;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * The counters of a namespace.
 *
 * @param logicalBytes the sum of the sizes of its files, each counted once however many names it
 *     has
 */
public record Totals(long nextInode, long inodes, long logicalBytes) {
  static final Totals EMPTY = new Totals(Inode.ROOT, 0, 0);

  byte[] encode() {
    return new ByteWriter().varint(nextInode).signed(inodes).signed(logicalBytes).toArray();
  }

  static Totals decode(Slice value) throws CorruptException {
    ByteReader in = new ByteReader("the totals", value);
    return new Totals(in.varint(), in.signed(), in.signed());
  }
}
