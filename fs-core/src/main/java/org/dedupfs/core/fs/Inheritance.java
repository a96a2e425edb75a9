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
      child.mode &= ~(caller.umask() & 0777);
    }
  }
}
