package org.dedupfs.core.fs;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Transaction;

/**
 * A POSIX access control list, in the form of its extended attribute. The kernel enforces it; the
 * filesystem keeps it in step with the mode, and passes it on to new files.
 */
final class Acl {
  static final byte[] ACCESS = "system.posix_acl_access".getBytes(US_ASCII);
  static final byte[] DEFAULT = "system.posix_acl_default".getBytes(US_ASCII);

  private static final int VERSION = 2;
  private static final int HEADER_BYTES = 4;
  private static final int ENTRY_BYTES = 8;
  private static final int PERMISSIONS_AT = 2;
  private static final int OWNER = 0x01;
  private static final int OWNING_GROUP = 0x04;
  private static final int MASK = 0x10;
  private static final int OTHER = 0x20;

  private final byte[] bytes;

  /**
   * Where the permissions are that the mode's three digits mirror. A mask stands in for the group.
   */
  private final int[] mirrored;

  Acl(byte[] value) throws ErrnoException {
    bytes = value.clone();
    if (bytes.length % ENTRY_BYTES != HEADER_BYTES || LittleEndian.getInt(bytes, 0) != VERSION) {
      throw Errno.EINVAL.exception();
    }
    mirrored =
        new int[] {find(OTHER), find(MASK) >= 0 ? find(MASK) : find(OWNING_GROUP), find(OWNER)};
    if (Arrays.stream(mirrored).anyMatch(at -> at < 0)) {
      throw Errno.EINVAL.exception();
    }
  }

  /**
   * Stores this as an inode's access list, and sets the mode to match. A list that says no more
   * than a mode is dropped.
   */
  void applyTo(Transaction transaction, Inode inode) {
    inode.mode = (inode.mode & ~0777) | permissions();
    if (bytes.length == HEADER_BYTES + mirrored.length * ENTRY_BYTES) {
      transaction.removeXattr(inode.number, ACCESS);
    } else {
      transaction.putXattr(inode.number, ACCESS, bytes);
    }
  }

  /** The nine permission bits that this list implies. */
  int permissions() {
    int permissions = 0;
    for (int digit = 0; digit < mirrored.length; digit++) {
      permissions |= (bytes[mirrored[digit]] & 7) << (3 * digit);
    }
    return permissions;
  }

  Acl setPermissions(int mode) {
    for (int digit = 0; digit < mirrored.length; digit++) {
      bytes[mirrored[digit]] = (byte) ((mode >> (3 * digit)) & 7);
    }
    return this;
  }

  private int find(int tag) {
    for (int at = HEADER_BYTES; at < bytes.length; at += ENTRY_BYTES) {
      if (bytes[at] == tag) {
        return at + PERMISSIONS_AT;
      }
    }
    return -1;
  }
}
