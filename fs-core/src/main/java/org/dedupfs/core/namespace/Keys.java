package org.dedupfs.core.namespace;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * The keys of the tree: an inode number, a kind, and a suffix. Numbers are big-endian, so all that
 * belongs to an inode is one range. Inode 0 stands for the namespace itself.
 */
final class Keys {
  static final byte INODE = 0;
  static final byte XATTR = 1;
  static final byte NAME = 2;
  static final byte POSITION = 3;

  /** The suffix is the extent's end, so the one at an offset is the first with a greater key. */
  static final byte EXTENT = 4;

  static final byte TOTALS = 5;
  static final byte ORPHAN = 6;

  private static final int SUFFIX = Long.BYTES + 1;

  private Keys() {}

  static byte[] of(long inode, int kind) {
    return start(inode, kind, 0);
  }

  static byte[] of(long inode, int kind, long suffix) {
    byte[] key = start(inode, kind, Long.BYTES);
    LittleEndian.putLong(key, SUFFIX, Long.reverseBytes(suffix));
    return key;
  }

  static byte[] of(long inode, int kind, byte[] suffix) {
    byte[] key = start(inode, kind, suffix.length);
    Slice.of(suffix).copyTo(key, SUFFIX);
    return key;
  }

  static long inode(Slice key) throws CorruptException {
    return Long.reverseBytes(reader(key).u64());
  }

  static int kind(Slice key) throws CorruptException {
    ByteReader in = reader(key);
    in.u64();
    return in.u8();
  }

  static byte[] name(Slice key) throws CorruptException {
    return suffix(key).rest().copy();
  }

  static long number(Slice key) throws CorruptException {
    return Long.reverseBytes(suffix(key).u64());
  }

  private static ByteReader suffix(Slice key) throws CorruptException {
    ByteReader in = reader(key);
    in.bytes(SUFFIX);
    return in;
  }

  private static ByteReader reader(Slice key) {
    return new ByteReader("a key", key);
  }

  private static byte[] start(long inode, int kind, int suffixLength) {
    byte[] key = new byte[SUFFIX + suffixLength];
    LittleEndian.putLong(key, 0, Long.reverseBytes(InodeNumbers.local(inode)));
    key[Long.BYTES] = (byte) kind;
    return key;
  }
}
