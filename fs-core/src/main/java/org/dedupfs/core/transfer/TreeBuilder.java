package org.dedupfs.core.transfer;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.PrimitiveIterator;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.namespace.Transaction;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.tree.Tree;

/**
 * Adds lines to a namespace that is not the live one. Whatever they say, what it builds is a valid
 * tree.
 */
final class TreeBuilder {
  private final LiveNamespace namespace;
  private final Superblock superblock;
  private long directory;

  TreeBuilder(Tree tree, long directory, Store store) throws IOException {
    this.namespace =
        new LiveNamespace(tree, mutations -> {}, bytes -> {}, store.settings().clock());
    this.superblock = store.superblock();
    this.directory = directory;
    namespace.loadTotals();
  }

  /** The current directory. */
  long directory() {
    return directory;
  }

  /** {@code objects} has an id for each chunk among the lines. */
  void add(List<Line> lines, long[] objects) throws IOException {
    PrimitiveIterator.OfLong ids = Arrays.stream(objects).iterator();
    for (Line line : lines) {
      long last = namespace.totals().nextInode() - 1;
      require(
          directory != 0 || (last == 0 && line instanceof Line.Node),
          "it goes on outside its root");
      namespace.update(transaction -> add(transaction, line, last, ids));
    }
    namespace.storeTotals();
  }

  private void add(Transaction transaction, Line line, long last, PrimitiveIterator.OfLong objects)
      throws IOException {
    if (line instanceof Line.Node node) {
      addNode(transaction, node);
    } else if (line instanceof Line.Link link) {
      require(link.node() >= Inode.ROOT && link.node() <= last, "a link leads nowhere");
      Inode inode = transaction.edit(link.node());
      require(!inode.isDirectory() && inode.links++ < Limits.LINKS, "a link is not allowed");
      addEntry(transaction, link.name(), inode);
    } else if (line instanceof Line.Attribute attribute) {
      TransformAttribute.check(attribute.name(), attribute.value(), superblock.features());
      transaction.putXattr(last, attribute.name(), attribute.value());
    } else if (line instanceof Line.Chunk chunk) {
      Inode file = transaction.edit(last);
      Extent extent = new Extent(chunk.offset(), chunk.length(), objects.nextLong(), 0);
      require(file.isFile() && extent.end() <= file.size, "data lies outside its file");
      transaction.replaceExtents(file, extent.start(), extent.end(), List.of(extent));
    } else {
      require(line instanceof Line.Leave, "a range has no chunks");
      directory = directory == Inode.ROOT ? 0 : transaction.before().inode(directory).parent;
    }
  }

  private void addNode(Transaction transaction, Line.Node node) throws IOException {
    Inode source = node.attributes();
    require(directory != 0 || source.isDirectory(), "its root is no directory");
    Inode inode = transaction.create(source.mode);
    inode.takeAttributes(source);
    inode.links = inode.isDirectory() ? 2 : 1;
    if (directory != 0) {
      addEntry(transaction, node.name(), inode);
    }
    if (inode.isDirectory()) {
      inode.parent = Math.max(directory, Inode.ROOT);
      directory = inode.number;
    }
  }

  private void addEntry(Transaction transaction, byte[] name, Inode inode) throws IOException {
    require(
        Limits.isName(name) && !Snapshots.isDirectoryName(directory, name),
        "a name is not allowed");
    require(transaction.before().lookup(directory, name) == null, "a name comes twice");
    Inode parent = transaction.edit(directory);
    Timestamp modified = parent.modified;
    Timestamp changed = parent.changed;
    transaction.addEntry(parent, name, inode);
    parent.modified = modified;
    parent.changed = changed;
    parent.links += inode.isDirectory() ? 1 : 0;
  }

  private static void require(boolean holds, String problem) throws CorruptException {
    if (!holds) {
      throw new CorruptException("the backup's manifest is damaged: " + problem);
    }
  }
}
