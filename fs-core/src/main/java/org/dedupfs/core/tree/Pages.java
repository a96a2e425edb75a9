package org.dedupfs.core.tree;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Internal;

/** The stored pages of all trees, behind a cache. A cached node is shared and never changed. */
public final class Pages {
  /** The page id of a tree that holds nothing. */
  public static final long EMPTY = 0;

  private final PageStore store;
  private final int pageBytes;
  private final Cache<Long, Node> cache;

  public Pages(PageStore store, int pageBytes, long cacheBytes) {
    this.store = store;
    this.pageBytes = pageBytes;
    this.cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(cacheBytes)
            .weigher((Long id, Node node) -> node.heapBytes())
            .build();
  }

  /** Hears of the pages and items of a stored tree. */
  public interface Visitor {
    /** Returns whether to read this page and go below it. */
    boolean enter(long id) throws IOException;

    void item(Tree.Item item) throws IOException;

    void unreadable(long id, IOException cause) throws IOException;
  }

  /**
   * Goes through a stored tree in order of key. It reads from the store, and leaves the cache
   * alone.
   */
  public void walk(long id, Visitor visitor) throws IOException {
    if (id != EMPTY) {
      walk(id, Integer.MAX_VALUE, visitor);
    }
  }

  private void walk(long id, int levelAbove, Visitor visitor) throws IOException {
    if (!visitor.enter(id)) {
      return;
    }
    Node node;
    try {
      node = decode(id);
      if (node.level() >= levelAbove) {
        throw wrongLevel(id);
      }
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      visitor.unreadable(id, e);
      return;
    }
    for (int i = 0; i < node.count(); i++) {
      if (node.isLeaf()) {
        visitor.item(new Tree.Item(node.key(i), node.value(i)));
      } else {
        walk(node.pageId(i), node.level(), visitor);
      }
    }
  }

  /**
   * Visits the items of the leaves that one stored tree has and another lacks. It reads only the
   * pages that differ, and returns false without visiting any once more than {@code limit} do.
   */
  @Internal
  public boolean forEachUnshared(
      long tree, long other, int limit, org.dedupfs.core.function.Visitor<Tree.Item> visitor)
      throws IOException {
    Set<Long> ours = new HashSet<>(Set.of(tree));
    Set<Long> theirs = new HashSet<>(Set.of(other));
    for (int level = Math.max(read(tree).level(), read(other).level()); ; level--) {
      Set<Long> shared = new HashSet<>(ours);
      shared.retainAll(theirs);
      ours.removeAll(shared);
      theirs.removeAll(shared);
      if (ours.size() + theirs.size() > limit) {
        return false;
      } else if (level == 0) {
        break;
      }
      ours = below(ours, level);
      theirs = below(theirs, level);
    }
    for (long id : ours) {
      Node leaf = read(id);
      for (int i = 0; i < leaf.count(); i++) {
        visitor.visit(new Tree.Item(leaf.key(i), leaf.value(i)));
      }
    }
    return true;
  }

  /** Replaces the pages of a level by their children. The root of a lower tree stays. */
  private Set<Long> below(Set<Long> ids, int level) throws IOException {
    Set<Long> lower = new HashSet<>();
    for (long id : ids) {
      Node node = read(id);
      if (node.level() < level) {
        lower.add(id);
      }
      for (int i = 0; node.level() == level && i < node.count(); i++) {
        lower.add(node.pageId(i));
      }
    }
    return lower;
  }

  private Node decode(long id) throws IOException {
    return Node.decode(new ByteReader("page " + id, Slice.of(store.read(id))));
  }

  private static CorruptException wrongLevel(long id) {
    return new CorruptException("page " + id + " is damaged: it has the wrong level");
  }

  /** The size above which a node is split. */
  int pageBytes() {
    return pageBytes;
  }

  Node read(long id) throws IOException {
    if (id == EMPTY) {
      return new Node(0);
    }
    Node node = cache.getIfPresent(id);
    if (node == null) {
      node = decode(id);
      cache.put(id, node);
    }
    return node;
  }

  /** A branch's child, changed or stored. Levels fall by one, so damage cannot make a cycle. */
  Node child(Node branch, int index) throws IOException {
    Node child = branch.changedChild(index);
    if (child == null) {
      child = read(branch.pageId(index));
    }
    if (child.level() != branch.level() - 1) {
      throw wrongLevel(branch.pageId(index));
    }
    return child;
  }

  /** Stores a node, which must not be changed afterwards. */
  long write(Node node) {
    long id = store.write(node.encode());
    cache.put(id, node);
    return id;
  }
}
