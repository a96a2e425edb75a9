package org.dedupfs.core.tree;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Operation;
import org.jspecify.annotations.Nullable;

/**
 * A sorted map of any size. Changed nodes hang from the root in memory until {@link #flush} stores
 * them as new pages, so a root's page id names one version for ever. Thread-safe.
 */
public final class Tree {
  private static final Slice LOWEST_KEY = Slice.of(new byte[0]);

  public record Item(Slice key, Slice value) {}

  private final Pages pages;
  private final ReadWriteLock lock = new ReentrantReadWriteLock();
  private long rootId;
  private @Nullable Node changedRoot;
  private volatile long changedBytes;

  public Tree(Pages pages, long rootId) {
    this.pages = pages;
    this.rootId = rootId;
  }

  public @Nullable Slice get(byte[] key) throws IOException {
    lock.readLock().lock();
    try {
      Node node = root();
      while (!node.isLeaf()) {
        node = pages.child(node, node.childFor(key));
      }
      int index = node.search(key);
      return index < 0 ? null : node.value(index);
    } finally {
      lock.readLock().unlock();
    }
  }

  /**
   * The first {@code limit} items with keys from {@code from} up to, but not including, {@code to}.
   */
  public List<Item> scan(byte[] from, byte[] to, int limit) throws IOException {
    return scan(from, to, limit, Long.MAX_VALUE);
  }

  /** As the other, but it also ends once the values have {@code bytes} together. */
  @Internal
  public List<Item> scan(byte[] from, byte[] to, int limit, long bytes) throws IOException {
    List<Item> items = new ArrayList<>();
    lock.readLock().lock();
    try {
      scan(root(), from, to, limit, bytes, items);
    } finally {
      lock.readLock().unlock();
    }
    return items;
  }

  /** Makes all of the changes or, if a page cannot be read, none. */
  public void apply(List<Mutation> mutations) throws IOException {
    lock.writeLock().lock();
    try {
      // Nodes are merged only by a flush, so the second loop stays on the paths loaded here.
      for (Mutation mutation : mutations) {
        loadPath(mutation.key());
        if (mutation instanceof Mutation.Delete delete) {
          loadPath(delete.end());
        }
      }
      for (Mutation mutation : mutations) {
        Node root = requireNonNull(changedRoot);
        if (mutation instanceof Mutation.Put put) {
          growRoot(root, put(root, put));
        } else {
          delete(root, (Mutation.Delete) mutation);
        }
      }
    } finally {
      lock.writeLock().unlock();
    }
  }

  /** About how much memory the changes since the last flush hold. */
  public long changedBytes() {
    return changedBytes;
  }

  /** Hands the changed nodes to the page store, and returns the root's page id. */
  public long flush() {
    lock.writeLock().lock();
    try {
      Node root = changedRoot;
      if (root != null) {
        prune(root);
        while (root != null && !root.isLeaf() && root.count() == 1) {
          rootId = root.pageId(0);
          root = root.changedChild(0);
        }
        if (root != null) {
          rootId = root.count() == 0 ? Pages.EMPTY : write(root);
        }
        changedRoot = null;
        changedBytes = 0;
      }
      return rootId;
    } finally {
      lock.writeLock().unlock();
    }
  }

  /** Drops all changes and becomes the stored version {@code id}. */
  public void reset(long id) {
    lock.writeLock().lock();
    try {
      rootId = id;
      changedRoot = null;
      changedBytes = 0;
    } finally {
      lock.writeLock().unlock();
    }
  }

  /**
   * Replaces each page that cannot be read, and so all below it, by nothing. Returns how many there
   * were.
   *
   * @throws UncheckedIOException if a page cannot be read for another reason than damage
   */
  public int dropUnreadable() {
    lock.writeLock().lock();
    try {
      int[] dropped = {0};
      changedRoot = salvage(this::root, 0, dropped);
      return dropped[0];
    } finally {
      lock.writeLock().unlock();
    }
  }

  /**
   * A node to take the place of one with losses below it, or null if it has none. The tree has no
   * changes.
   */
  private @Nullable Node salvage(Operation<Node> source, int level, int[] dropped) {
    Node node;
    try {
      node = source.run();
    } catch (IOException e) {
      if (FailureKind.of(e) != FailureKind.DAMAGE) {
        throw new UncheckedIOException(e);
      }
      dropped[0]++;
      return Node.hollow(level);
    }
    Node copy = null;
    for (int i = 0; !node.isLeaf() && i < node.count(); i++) {
      int index = i;
      Node child = salvage(() -> pages.child(node, index), node.level() - 1, dropped);
      if (child != null) {
        copy = copy == null ? node.copy() : copy;
        copy.setChangedChild(i, child);
      }
    }
    return copy;
  }

  private Node root() throws IOException {
    return changedRoot != null ? changedRoot : pages.read(rootId);
  }

  /** Returns what is left of {@code bytes}. */
  private long scan(Node node, byte[] from, byte[] to, int limit, long bytes, List<Item> items)
      throws IOException {
    int first = node.isLeaf() ? node.ceiling(from) : node.childFor(from);
    for (int i = first; i < node.count() && items.size() < limit && bytes > 0; i++) {
      if ((node.isLeaf() || i > first) && node.compare(i, to) >= 0) {
        break;
      } else if (node.isLeaf()) {
        Slice value = node.value(i);
        items.add(new Item(node.key(i), value));
        bytes -= value.length();
      } else {
        bytes = scan(pages.child(node, i), from, to, limit, bytes, items);
      }
    }
    return bytes;
  }

  /** Makes changeable copies of the nodes from the root down to a key's leaf. */
  private void loadPath(byte[] key) throws IOException {
    if (changedRoot == null) {
      changedRoot = pages.read(rootId).copy();
      charge(weight(changedRoot));
    }
    for (Node node = changedRoot; !node.isLeaf(); ) {
      int index = node.childFor(key);
      Node child = node.changedChild(index);
      if (child == null) {
        child = pages.child(node, index).copy();
        node.setChangedChild(index, child);
        charge(weight(child));
      }
      node = child;
    }
  }

  /** Returns the node's new right sibling if it had to be split. */
  private @Nullable Node put(Node node, Mutation.Put put) {
    if (node.isLeaf()) {
      int before = weight(node);
      int index = node.search(put.key());
      if (index >= 0) {
        node.remove(index, index + 1);
      }
      node.insert(index >= 0 ? index : -index - 1, Slice.of(put.key()), Slice.of(put.value()));
      charge(Math.max(0, weight(node) - before));
    } else {
      int index = node.childFor(put.key());
      Node sibling = put(requireNonNull(node.changedChild(index)), put);
      if (sibling != null) {
        node.insertChild(index + 1, sibling.key(0), sibling);
      }
    }
    if (node.liveBytes() <= pages.pageBytes() || node.count() < (node.isLeaf() ? 2 : 4)) {
      return null;
    }
    charge(pages.pageBytes());
    return node.split();
  }

  private void growRoot(Node root, @Nullable Node sibling) {
    if (sibling != null) {
      changedRoot = new Node(root.level() + 1);
      changedRoot.insertChild(0, LOWEST_KEY, root);
      changedRoot.insertChild(1, sibling.key(0), sibling);
      charge(pages.pageBytes());
    }
  }

  /** Drops whole subtrees without reading them, so the cost does not follow the range's size. */
  private void delete(Node node, Mutation.Delete range) {
    if (node.isLeaf()) {
      node.remove(node.ceiling(range.key()), node.ceiling(range.end()));
      return;
    }
    int first = node.childFor(range.key());
    int last = node.childFor(range.end());
    if (last > first) {
      deleteFrom(requireNonNull(node.changedChild(first)), range.key());
      deleteBelow(requireNonNull(node.changedChild(last)), range.end());
      node.remove(first + 1, last);
    } else {
      delete(requireNonNull(node.changedChild(first)), range);
    }
  }

  private static void deleteFrom(Node node, byte[] key) {
    for (; !node.isLeaf(); node = requireNonNull(node.changedChild(node.count() - 1))) {
      node.remove(node.childFor(key) + 1, node.count());
    }
    node.remove(node.ceiling(key), node.count());
  }

  private static void deleteBelow(Node node, byte[] key) {
    for (; !node.isLeaf(); node = requireNonNull(node.changedChild(0))) {
      node.remove(0, node.childFor(key));
    }
    node.remove(0, node.ceiling(key));
  }

  /** Removes empty children, and joins changed neighbours that fit in one page. */
  private void prune(Node node) {
    for (int i = node.isLeaf() ? -1 : node.count() - 1; i >= 0; i--) {
      Node child = node.changedChild(i);
      if (child == null) {
        continue;
      }
      prune(child);
      Node next = i + 1 < node.count() ? node.changedChild(i + 1) : null;
      if (child.count() == 0) {
        node.remove(i, i + 1);
      } else if (next != null
          && child.liveBytes() + next.liveBytes() <= pages.pageBytes() * 3 / 4) {
        child.append(next, 0, next.isLeaf() ? next.key(0) : node.key(i + 1));
        node.remove(i + 1, i + 2);
      }
    }
  }

  private long write(Node node) {
    for (int i = 0; !node.isLeaf() && i < node.count(); i++) {
      Node child = node.changedChild(i);
      if (child != null) {
        node.setPage(i, write(child));
      }
    }
    return pages.write(node);
  }

  /** A node may grow to a page. One large value can make a leaf several times that. */
  private int weight(Node node) {
    return Math.max(pages.pageBytes(), node.liveBytes());
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only written under the write lock.
  private void charge(int bytes) {
    changedBytes += bytes;
  }
}
