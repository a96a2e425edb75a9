package org.dedupfs.core.tree;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/** Compares two stored trees. It reads only the pages that differ, and their neighbours. */
@Internal
public final class TreeDiff {
  public interface Listener {
    /** A value is null where its tree lacks the key. Keys come in order. */
    void differs(Slice key, @Nullable Slice before, @Nullable Slice after) throws IOException;
  }

  private static final int ENDED = -1;

  private TreeDiff() {}

  public static void compare(Pages pages, long before, long after, Listener listener)
      throws IOException {
    Cursor old = new Cursor(pages, before);
    Cursor fresh = new Cursor(pages, after);
    for (int level; (level = Math.max(old.level(), fresh.level())) != ENDED; ) {
      if (level == 0) {
        compareItems(old, fresh, listener);
      } else if (old.level() == fresh.level() && old.pageId() == fresh.pageId()) {
        old.pass();
        fresh.pass();
      } else {
        old.descendIfAt(level);
        fresh.descendIfAt(level);
      }
    }
  }

  private static void compareItems(Cursor old, Cursor fresh, Listener listener) throws IOException {
    int order =
        old.level() == ENDED ? 1 : fresh.level() == ENDED ? -1 : compare(old.key(), fresh.key());
    if (order < 0) {
      listener.differs(old.key(), old.value(), null);
    } else if (order > 0) {
      listener.differs(fresh.key(), null, fresh.value());
    } else if (compare(old.value(), fresh.value()) != 0) {
      listener.differs(old.key(), old.value(), fresh.value());
    }
    if (order <= 0) {
      old.pass();
    }
    if (order >= 0) {
      fresh.pass();
    }
  }

  private static int compare(Slice a, Slice b) {
    return Arrays.compareUnsigned(a.array(), a.offset(), a.end(), b.array(), b.offset(), b.end());
  }

  /** At an item, or before a whole page. */
  private static final class Cursor {
    private record Place(Node node, int index) {}

    private final Pages pages;
    private final Deque<Place> path = new ArrayDeque<>();

    Cursor(Pages pages, long root) throws IOException {
      this.pages = pages;
      enter(pages.read(root));
    }

    /** 0 at an item. */
    int level() {
      return path.isEmpty() ? ENDED : path.getFirst().node.level();
    }

    long pageId() {
      return path.getFirst().node.pageId(path.getFirst().index);
    }

    Slice key() {
      return path.getFirst().node.key(path.getFirst().index);
    }

    Slice value() {
      return path.getFirst().node.value(path.getFirst().index);
    }

    void pass() {
      Place place = path.pop();
      if (place.index + 1 < place.node.count()) {
        path.push(new Place(place.node, place.index + 1));
      }
    }

    void descendIfAt(int level) throws IOException {
      if (level() == level) {
        Node child = pages.child(path.getFirst().node, path.getFirst().index);
        pass();
        enter(child);
      }
    }

    private void enter(Node node) {
      if (node.count() > 0) {
        path.push(new Place(node, 0));
      }
    }
  }
}
