package org.dedupfs.core.namespace;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * A name in a directory.
 *
 * @param type the inode's {@link Mode#TYPE} bits
 * @param position its place in listings. Positions follow creation and are never reused, so a
 *     listing can resume after any change, and meets files in the order in which they were stored.
 */
public record DirectoryEntry(byte[] name, long inode, int type, long position) {
  /** Listings keep the positions below this for {@code .} and {@code ..}. */
  public static final long FIRST_POSITION = 3;

  private static final int TYPE_SHIFT = 12;

  /** This entry as seen through a directory's number, which says what snapshot it is in. */
  DirectoryEntry under(long directory) {
    return new DirectoryEntry(
        name, InodeNumbers.of(InodeNumbers.snapshot(directory), inode), type, position);
  }

  /** The value under the key that holds the name. */
  byte[] encodeForName() {
    return new ByteWriter(24).varint(inode).u8(type >> TYPE_SHIFT).varint(position).toArray();
  }

  /** The value under the key that holds the position. */
  byte[] encodeForPosition() {
    return new ByteWriter(24 + name.length)
        .varint(inode)
        .u8(type >> TYPE_SHIFT)
        .bytes(Slice.of(name))
        .toArray();
  }

  static DirectoryEntry decodeNamed(byte[] name, Slice value) throws CorruptException {
    ByteReader in = new ByteReader("a directory entry", value);
    return new DirectoryEntry(name, in.varint(), in.u8() << TYPE_SHIFT, in.varint());
  }

  static DirectoryEntry decodeAt(long position, Slice value) throws CorruptException {
    ByteReader in = new ByteReader("a directory entry", value);
    long inode = in.varint();
    int type = in.u8() << TYPE_SHIFT;
    return new DirectoryEntry(in.rest().copy(), inode, type, position);
  }
}
