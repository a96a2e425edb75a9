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
      node = Node.decode(new ByteReader("page " + id, Slice.of(store.read(id))));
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
      throw new CorruptException(
          "page " + branch.pageId(index) + " is damaged: it has the wrong level");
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
