package org.dedupfs.core.namespace;

import java.io.IOException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.TreeDiff;
import org.jspecify.annotations.Nullable;

/** Compares two stored namespaces by inode number, at a cost that follows what differs. */
@Internal
public final class NamespaceDiff {
  /** Hears of inodes in order, and after each of what differs in it. */
  public interface Listener {
    void inode(long number) throws IOException;

    /** The value is null if the attribute is gone. */
    default void xattr(byte[] name, byte @Nullable [] value) throws IOException {}

    /** In the order of their positions, as are those of {@link #entryAdded}. */
    default void entryRemoved(DirectoryEntry entry) throws IOException {}

    default void entryAdded(DirectoryEntry entry) throws IOException {}

    /** In the order of their ends, as are those of {@link #extentAdded}. */
    default void extentRemoved(Extent extent) throws IOException {}

    default void extentAdded(Extent extent) throws IOException {}
  }

  private final Listener listener;
  private long inode;

  private NamespaceDiff(Listener listener) {
    this.listener = listener;
  }

  /** The namespaces are given by the ids of their root pages. */
  public static void compare(Pages pages, long before, long after, Listener listener)
      throws IOException {
    TreeDiff.compare(pages, before, after, new NamespaceDiff(listener)::differs);
  }

  private void differs(Slice key, @Nullable Slice before, @Nullable Slice after)
      throws IOException {
    if (Keys.inode(key) != inode) {
      inode = Keys.inode(key);
      listener.inode(inode);
    }
    switch (Keys.kind(key)) {
      case Keys.XATTR -> listener.xattr(Keys.name(key), after == null ? null : after.copy());
      case Keys.POSITION -> {
        if (before != null) {
          listener.entryRemoved(DirectoryEntry.decodeAt(Keys.number(key), before));
        }
        if (after != null) {
          listener.entryAdded(DirectoryEntry.decodeAt(Keys.number(key), after));
        }
      }
      case Keys.EXTENT -> {
        if (before != null) {
          listener.extentRemoved(Extent.decode(Keys.number(key), before));
        }
        if (after != null) {
          listener.extentAdded(Extent.decode(Keys.number(key), after));
        }
      }
      default -> {}
    }
  }
}
