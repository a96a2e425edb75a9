package org.dedupfs.core.fs;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.file.Views;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.superblock.Feature;
import org.dedupfs.core.superblock.Superblock;
import org.jspecify.annotations.Nullable;

/** The operations on extended attributes. Names and values are bytes, in any namespace. */
public final class Xattrs {
  /** {@code XATTR_CREATE}: fail if the attribute exists. */
  public static final int CREATE = 1;

  /** {@code XATTR_REPLACE}: fail unless it exists. */
  public static final int REPLACE = 2;

  /**
   * Clear the set-group-ID bit too, as setting an ACL does for a caller outside the file's group.
   */
  public static final int CLEAR_SET_GID = 4;

  private final LiveNamespace namespace;
  private final Admission admission;
  private final Views views;
  private final Supplier<Superblock> superblock;

  Xattrs(Engine engine) {
    this.namespace = engine.namespace();
    this.admission = engine.admission();
    this.views = engine.views();
    this.superblock = engine.store()::superblock;
  }

  /** The value, or null if there is no such attribute. */
  public byte @Nullable [] get(long inode, byte[] name) throws IOException {
    return views.of(inode).xattr(inode, name);
  }

  /** The names, each followed by a zero byte. Only root is shown the trusted ones. */
  public byte[] list(long inode, Caller caller) throws IOException {
    List<byte[]> names = views.of(inode).xattrNames(inode);
    names.removeIf(
        name -> caller.uid() != 0 && new String(name, ISO_8859_1).startsWith("trusted."));
    return join(names);
  }

  /**
   * Fails unless a caller may set or remove an attribute. In {@code system.*} the kernel checks
   * only ACLs, and leaves the rest to the filesystem.
   */
  @Internal
  public void checkMayChange(long inode, byte[] name, Caller caller) throws IOException {
    if (new String(name, ISO_8859_1).startsWith("system.")
        && !isAcl(name)
        && caller.uid() != 0
        && caller.uid() != views.of(inode).inode(inode).uid) {
      throw Errno.EPERM.exception();
    }
  }

  /** Fails unless a store with these features can have such an attribute. */
  @Internal
  public static void check(byte[] name, byte[] value, Set<Feature> features) throws ErrnoException {
    if (name.length == 0 || name.length > Limits.NAME_BYTES) {
      throw Errno.ERANGE.exception();
    }
    if (value.length > Limits.XATTR_VALUE_BYTES) {
      throw Errno.E2BIG.exception();
    }
    TransformAttribute.check(name, value, features);
    if (isAcl(name)) {
      var unused = new Acl(value);
    }
  }

  public void set(long number, byte[] name, byte[] value, int flags) throws IOException {
    check(name, value, superblock.get().features());
    admission.grow(
        Admission.METADATA + 2L * value.length,
        () ->
            namespace.update(
                transaction -> {
                  Inode inode = Protection.toChange(transaction.edit(number));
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
                  inode.mode &= (flags & CLEAR_SET_GID) != 0 ? ~Mode.SET_GID : ~0;
                  if (Arrays.equals(name, Acl.ACCESS)) {
                    new Acl(value).applyTo(transaction, inode);
                  } else {
                    transaction.putXattr(number, name, value);
                  }
                }));
  }

  public void remove(long number, byte[] name) throws IOException {
    admission.alter(
        () ->
            namespace.update(
                transaction -> {
                  Protection.toChange(transaction.edit(number)).changed = transaction.now();
                  if (transaction.before().xattr(number, name) == null && !isAcl(name)) {
                    throw Errno.ENODATA.exception();
                  }
                  transaction.removeXattr(number, name);
                }));
  }

  private static boolean isAcl(byte[] name) {
    return Arrays.equals(name, Acl.ACCESS) || Arrays.equals(name, Acl.DEFAULT);
  }

  private static byte[] join(List<byte[]> names) {
    ByteWriter out = new ByteWriter();
    names.forEach(name -> out.bytes(Slice.of(name)).u8(0));
    return out.toArray();
  }
}
