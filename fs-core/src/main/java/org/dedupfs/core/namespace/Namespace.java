package org.dedupfs.core.namespace;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.tree.Mutation;
import org.dedupfs.core.tree.Tree;
import org.jspecify.annotations.Nullable;

/** Reads one namespace: the live one, or a snapshot. Each call sees whole transactions. */
public final class Namespace {
  /** How many items a long scan holds in memory at a time. */
  public static final int BATCH = 512;

  /** Bounds a batch that may have attributes, each of which keeps a large page in memory. */
  private static final int BATCH_BYTES = 64 << 10;

  /** Above every key. */
  private static final byte[] END = {(byte) 0xff};

  private final Tree tree;

  public Namespace(Tree tree) {
    this.tree = tree;
  }

  public @Nullable Inode find(long number) throws IOException {
    Slice value = tree.get(Keys.of(number, Keys.INODE));
    return value == null ? null : Inode.decode(number, value);
  }

  /** An inode that the caller has reason to think exists; ESTALE if it does not. */
  public Inode inode(long number) throws IOException {
    Inode inode = find(number);
    if (inode == null) {
      throw Errno.ESTALE.exception("inode " + number + " does not exist");
    }
    return inode;
  }

  public @Nullable DirectoryEntry lookup(long directory, byte[] name) throws IOException {
    Slice value = tree.get(Keys.of(directory, Keys.NAME, name));
    return value == null ? null : DirectoryEntry.decodeNamed(name, value).under(directory);
  }

  /** The first entries of a directory whose positions are above {@code after}. */
  public List<DirectoryEntry> list(long directory, long after, int limit) throws IOException {
    List<DirectoryEntry> entries = new ArrayList<>();
    for (Tree.Item item :
        tree.scan(
            Keys.of(directory, Keys.POSITION, after + 1),
            Keys.of(directory, Keys.POSITION + 1),
            limit)) {
      entries.add(DirectoryEntry.decodeAt(Keys.number(item.key()), item.value()).under(directory));
    }
    return entries;
  }

  /** The entry of a directory with the least name above {@code after}, if there is one. */
  public List<DirectoryEntry> nextByName(long directory, byte[] after) throws IOException {
    List<DirectoryEntry> entries = new ArrayList<>();
    byte[] from = Mutation.Delete.only(Keys.of(directory, Keys.NAME, after)).end();
    for (Tree.Item item : tree.scan(from, Keys.of(directory, Keys.NAME + 1), 1)) {
      entries.add(DirectoryEntry.decodeNamed(Keys.name(item.key()), item.value()).under(directory));
    }
    return entries;
  }

  public void forEachEntry(long directory, Visitor<DirectoryEntry> visitor) throws IOException {
    long after = 0;
    for (List<DirectoryEntry> batch = list(directory, after, BATCH);
        !batch.isEmpty();
        batch = list(directory, after, BATCH)) {
      for (DirectoryEntry entry : batch) {
        visitor.visit(entry);
        after = entry.position();
      }
    }
  }

  /** The first extents of a file that end after {@code from}. */
  public List<Extent> extents(long file, long from, int limit) throws IOException {
    List<Extent> extents = new ArrayList<>();
    for (Tree.Item item :
        tree.scan(Keys.of(file, Keys.EXTENT, from + 1), Keys.of(file, Keys.EXTENT + 1), limit)) {
      extents.add(Extent.decode(Keys.number(item.key()), item.value()));
    }
    return extents;
  }

  /**
   * The extents among the next {@code limit} items after a place in a file, and if asked in the
   * files that follow. The names in directories are passed over.
   */
  @Internal
  public List<Item.Data> extentsAfter(long file, long offset, boolean laterFiles, int limit)
      throws IOException {
    List<Item.Data> extents = new ArrayList<>();
    byte[] from = Keys.of(file, Keys.EXTENT, offset + 1);
    byte[] to = laterFiles ? END : Keys.of(file, Keys.EXTENT + 1);
    for (int left = limit; left > 0 && extents.isEmpty(); left--) {
      List<Tree.Item> items = tree.scan(from, to, limit, BATCH_BYTES);
      for (Tree.Item item : items) {
        if (Keys.kind(item.key()) == Keys.EXTENT) {
          extents.add((Item.Data) Item.decode(item));
        }
      }
      if (items.isEmpty()) {
        break;
      }
      from = Keys.of(Keys.inode(items.get(items.size() - 1).key()), Keys.EXTENT);
    }
    return extents;
  }

  /** Visits, whole and in order, the extents that overlap a range. */
  public void forEachExtent(long file, long from, long to, Visitor<Extent> visitor)
      throws IOException {
    // Most ranges are short, so the batches start small.
    for (int limit = 4; from < to; limit = Math.min(BATCH, limit * 4)) {
      List<Extent> batch = extents(file, from, limit);
      for (Extent extent : batch) {
        if (extent.start() >= to) {
          return;
        }
        visitor.visit(extent);
        from = extent.end();
      }
      if (batch.size() < limit) {
        return;
      }
    }
  }

  public byte @Nullable [] xattr(long inode, byte[] name) throws IOException {
    Slice value = tree.get(Keys.of(inode, Keys.XATTR, name));
    return value == null ? null : value.copy();
  }

  public List<byte[]> xattrNames(long inode) throws IOException {
    List<byte[]> names = new ArrayList<>();
    forEach(
        Keys.of(inode, Keys.XATTR),
        Keys.of(inode, Keys.XATTR + 1),
        item -> names.add(Keys.name(item.key())));
    return names;
  }

  /** Visits everything, in order of inode. The visitor may change the namespace. */
  public void forEachItem(Visitor<Item> visitor) throws IOException {
    forEach(new byte[0], END, item -> visitor.visit(Item.decode(item)));
  }

  @Internal
  public boolean hasInodesFrom(long number) throws IOException {
    return !tree.scan(Keys.of(number, Keys.INODE), END, 1).isEmpty();
  }

  public boolean isOrphan(long inode) throws IOException {
    return tree.get(Keys.of(0, Keys.ORPHAN, inode)) != null;
  }

  private void forEach(byte[] from, byte[] to, Visitor<Tree.Item> visitor) throws IOException {
    int limit = 64;
    for (List<Tree.Item> batch = tree.scan(from, to, limit, BATCH_BYTES);
        !batch.isEmpty();
        batch = tree.scan(from, to, limit, BATCH_BYTES)) {
      for (Tree.Item item : batch) {
        visitor.visit(item);
      }
      from = Mutation.Delete.only(batch.get(batch.size() - 1).key().copy()).end();
    }
  }

  /** Some of the inodes that have lost their last name but were still in use. */
  public List<Long> orphans() throws IOException {
    List<Long> orphans = new ArrayList<>();
    for (Tree.Item item : tree.scan(Keys.of(0, Keys.ORPHAN), Keys.of(0, Keys.ORPHAN + 1), BATCH)) {
      orphans.add(Keys.number(item.key()));
    }
    return orphans;
  }

  /** The totals as of the last commit. */
  public Totals storedTotals() throws IOException {
    Slice value = tree.get(Keys.of(0, Keys.TOTALS));
    return value == null ? Totals.EMPTY : Totals.decode(value);
  }
}
