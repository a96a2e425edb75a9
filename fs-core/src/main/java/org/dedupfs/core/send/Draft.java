package org.dedupfs.core.send;

import java.io.IOException;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.namespace.Totals;
import org.dedupfs.core.tree.Tree;

/**
 * The namespace of a snapshot that is being received. No root has it, so whatever ends the
 * receiving leaves nothing but garbage. Used only while no collection runs, or by one.
 */
final class Draft {
  private final Engine engine;
  private final Tree tree;
  private final LiveNamespace namespace;

  /** Starts as the stored namespace with this root page. */
  Draft(Engine engine, long page) throws IOException {
    this.engine = engine;
    this.tree = new Tree(engine.store().pages(), page);
    this.namespace =
        new LiveNamespace(tree, mutations -> {}, bytes -> {}, engine.store().settings().clock());
    namespace.loadTotals();
  }

  Namespace view() {
    return namespace.view();
  }

  void update(LiveNamespace.Edit edit) throws IOException {
    engine.admission().checkRoom(Admission.METADATA);
    namespace.update(edit);
    if (tree.changedBytes() > engine.store().settings().sizes().changedPages() / 2) {
      engine.admission().checkRoom(2 * tree.changedBytes());
      flush();
    }
  }

  /** Returns the id of its root page, which the next checkpoint makes durable. */
  long flush() throws IOException {
    long[] page = new long[1];
    engine
        .admission()
        .finish(
            () -> {
              engine.namespace().renewRootPage();
              page[0] = tree.flush();
              engine.store().pageContainers().writeBehind();
            });
    return page[0];
  }

  /** The whole tree, to become a snapshot. */
  Tree finish(long nextInode) throws IOException {
    Totals totals = namespace.totals();
    namespace.update(
        transaction ->
            transaction.setTotals(new Totals(nextInode, totals.inodes(), totals.logicalBytes())));
    namespace.storeTotals();
    return tree;
  }
}
