package org.dedupfs.core.namespace;

import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.tree.Tree;

/** One item of a namespace's tree, decoded. Maintenance reads these in order, which is by inode. */
public sealed interface Item {
  /** The inode that the item belongs to, or 0. */
  long owner();

  record Attributes(long owner, Inode inode) implements Item {}

  /** Each entry of a directory is there twice: {@code byName}, and by position. */
  record Child(long owner, DirectoryEntry entry, boolean byName) implements Item {}

  record Data(long owner, Extent extent) implements Item {}

  record Other(long owner) implements Item {}

  static Item decode(Tree.Item item) throws CorruptException {
    Slice key = item.key();
    long owner = Keys.inode(key);
    return switch (Keys.kind(key)) {
      case Keys.INODE -> new Attributes(owner, Inode.decode(owner, item.value()));
      case Keys.NAME ->
          new Child(owner, DirectoryEntry.decodeNamed(Keys.name(key), item.value()), true);
      case Keys.POSITION ->
          new Child(owner, DirectoryEntry.decodeAt(Keys.number(key), item.value()), false);
      case Keys.EXTENT -> new Data(owner, Extent.decode(Keys.number(key), item.value()));
      default -> new Other(owner);
    };
  }
}
