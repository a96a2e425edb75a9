package org.dedupfs.core.tree;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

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
