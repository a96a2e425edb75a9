package org.dedupfs.core.fs;

import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.store.Root;

/** The limits of the filesystem, and the checks of its arguments against them. */
public final class Limits {
  public static final int NAME_BYTES = 255;
  public static final int SYMLINK_BYTES = 4095;
  public static final int LINKS = 65000;
  public static final long FILE_BYTES = 1L << 60;
  public static final int XATTR_VALUE_BYTES = 64 << 10;

  /** Linux cannot list more than this, with a zero after each name. */
  public static final int XATTR_NAMES_BYTES = 64 << 10;

  /** {@code st_blksize}, by which programs size their buffers. */
  public static final int PREFERRED_IO_BYTES = 128 << 10;

  public static final long MIN_SIZE_LIMIT = 4 << 20;

  private Limits() {}

  static void checkSizeLimit(long bytes) throws ErrnoException {
    if (bytes != Root.UNLIMITED && bytes < MIN_SIZE_LIMIT) {
      throw Errno.EINVAL.exception(
          "a size limit must be at least " + (MIN_SIZE_LIMIT >> 20) + " MiB");
    }
  }

  static void checkName(byte[] name) throws ErrnoException {
    if (!isName(name)) {
      throw (name.length > NAME_BYTES ? Errno.ENAMETOOLONG : Errno.EINVAL).exception();
    }
  }

  /** Whether a directory can have an entry of this name. */
  public static boolean isName(byte[] name) {
    int dots = 0;
    for (byte character : name) {
      if (character == '/' || character == 0) {
        return false;
      }
      dots += character == '.' ? 1 : 0;
    }
    return name.length <= NAME_BYTES && (dots < name.length || dots > 2);
  }

  static void checkRange(long offset, long length) throws ErrnoException {
    if (offset < 0 || length < 0) {
      throw Errno.EINVAL.exception();
    }
    if (length > FILE_BYTES - offset) {
      throw Errno.EFBIG.exception();
    }
  }

  static Inode requireFile(Inode inode) throws ErrnoException {
    if (!inode.isFile()) {
      throw (inode.isDirectory() ? Errno.EISDIR : Errno.EINVAL).exception();
    }
    return inode;
  }

  static Inode requireDirectory(Inode inode) throws ErrnoException {
    if (!inode.isDirectory()) {
      throw Errno.ENOTDIR.exception();
    }
    return inode;
  }
}
