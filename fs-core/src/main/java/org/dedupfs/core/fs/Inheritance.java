package org.dedupfs.core.fs;

import java.io.IOException;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Transaction;

/** What a new inode takes from its creator and from its directory. */
final class Inheritance {
  private Inheritance() {}

  static void apply(Transaction transaction, Inode parent, Inode child, Caller caller)
      throws IOException {
    boolean parentGroup = (parent.mode & Mode.SET_GID) != 0;
    child.uid = caller.uid();
    child.gid = parentGroup ? parent.gid : caller.gid();
    if (parentGroup && child.isDirectory()) {
      child.mode |= Mode.SET_GID;
    }
    byte[] transform = transaction.before().xattr(parent.number, TransformAttribute.name());
    if (transform != null && (child.isFile() || child.isDirectory())) {
      transaction.putXattr(child.number, TransformAttribute.name(), transform);
    }
    if (child.type() != Mode.SYMLINK) {
      inheritPermissions(transaction, parent, child, caller.umask());
    }
  }

  /** A default ACL takes the place of the umask. */
  private static void inheritPermissions(
      Transaction transaction, Inode parent, Inode child, int umask) throws IOException {
    byte[] defaults = transaction.before().xattr(parent.number, Acl.DEFAULT);
    if (defaults == null) {
      child.mode &= ~(umask & 0777);
      return;
    }
    Acl acl = new Acl(defaults);
    acl.setPermissions(acl.permissions() & child.mode).applyTo(transaction, child);
    if (child.isDirectory()) {
      transaction.putXattr(child.number, Acl.DEFAULT, defaults);
    }
  }
}
