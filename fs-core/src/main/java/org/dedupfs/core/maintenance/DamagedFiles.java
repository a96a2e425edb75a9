package org.dedupfs.core.maintenance;

import java.io.IOException;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Store;

/** Names the files, live or in a snapshot, that need an object or a page which cannot be read. */
final class DamagedFiles implements TreeWalk.Visitor {
  private final Store store;
  private final Namespace namespace;
  private final IdSet bad;
  private final Progress progress;
  private final Visitor<String> paths;

  /** {@code bad} has the objects that failed to decode. Those that are missing are found here. */
  DamagedFiles(
      Store store, Namespace namespace, IdSet bad, Progress progress, Visitor<String> paths) {
    this.store = store;
    this.namespace = namespace;
    this.bad = bad;
    this.progress = progress;
    this.paths = paths;
  }

  /** Goes through the namespace, whose root directory is at {@code top}. */
  void name(TreeWalk.Place top) throws IOException {
    TreeWalk.walk(namespace, Inode.ROOT, top, this);
  }

  @Override
  public boolean enter(TreeWalk.Place place, Inode inode) throws IOException {
    progress.report("naming files", 0, 0);
    namespace.forEachExtent(
        inode.number, 0, inode.size, extent -> requireReadable(extent.object(), Coding.MAX_DEPTH));
    return true;
  }

  @Override
  public void damaged(TreeWalk.Place place, CorruptException cause) throws IOException {
    paths.visit(place.path());
  }

  private void requireReadable(long id, int maxDepth) throws IOException {
    Entry entry = bad.contains(id) || maxDepth < 0 ? null : store.dataContainers().entry(id);
    if (entry == null) {
      throw new CorruptException(ObjectId.describe(id) + " cannot be read");
    }
    for (long basis : entry.info().coding().bases()) {
      requireReadable(basis, maxDepth - 1);
    }
  }
}
