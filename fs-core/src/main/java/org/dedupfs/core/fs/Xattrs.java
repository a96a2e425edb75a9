package org.dedupfs.core.fs;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.LiveNamespace;
import org.jspecify.annotations.Nullable;

/** The operations on extended attributes. Names and values are bytes, in any namespace. */
public final class Xattrs {
  /** {@code XATTR_CREATE}: fail if the attribute exists. */
  public static final int CREATE = 1;

  /** {@code XATTR_REPLACE}: fail unless it exists. */
  public static final int REPLACE = 2;

  private final LiveNamespace namespace;
  private final Admission admission;

  Xattrs(LiveNamespace namespace, Admission admission) {
    this.namespace = namespace;
    this.admission = admission;
  }

  /** The value, or null if there is no such attribute. */
  public byte @Nullable [] get(long inode, byte[] name) throws IOException {
    return namespace.view().xattr(inode, name);
  }

  /** The names, each followed by a zero byte. */
  public byte[] list(long inode) throws IOException {
    return join(namespace.view().xattrNames(inode));
  }

  public void set(long number, byte[] name, byte[] value, int flags) throws IOException {
    if (name.length == 0 || name.length > Limits.NAME_BYTES) {
      throw Errno.ERANGE.exception();
    }
    if (value.length > Limits.XATTR_VALUE_BYTES) {
      throw Errno.E2BIG.exception();
    }
    TransformAttribute.check(name, value);
    admission.grow(
        Admission.METADATA + 2L * value.length,
        () ->
            namespace.update(
                transaction -> {
                  Inode inode = transaction.edit(number);
                  boolean exists = transaction.before().xattr(number, name) != null;
                  if ((flags & (exists ? CREATE : REPLACE)) != 0) {
                    throw (exists ? Errno.EEXIST : Errno.ENODATA).exception();
                  }
                  if (!exists
                      && join(transaction.before().xattrNames(number)).length + name.length
                          >= Limits.XATTR_NAMES_BYTES) {
                    throw Errno.ENOSPC.exception();
                  }
                  inode.changed = transaction.now();
                  transaction.putXattr(number, name, value);
                }));
  }

  public void remove(long number, byte[] name) throws IOException {
    admission.shrink(
        () ->
            namespace.update(
                transaction -> {
                  transaction.edit(number).changed = transaction.now();
                  if (transaction.before().xattr(number, name) == null) {
                    throw Errno.ENODATA.exception();
                  }
                  transaction.removeXattr(number, name);
                }));
  }

  private static byte[] join(List<byte[]> names) {
    ByteWriter out = new ByteWriter();
    names.forEach(name -> out.bytes(Slice.of(name)).u8(0));
    return out.toArray();
  }
}
