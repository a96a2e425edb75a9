package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.disk.SpillingMap;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;
import org.jspecify.annotations.Nullable;

/**
 * Finds for all snapshots at once what only each of them reaches. A page or an object has no owner,
 * then one, and then is shared, so each is followed at most twice.
 */
final class UniqueSpace {
  private static final int NOBODY = 0;

  /** The owner of what the live tree has, or several do. Those of snapshots follow. */
  private static final int SHARED = 1;

  private static final int BLOCK_IDS = 256;

  private final Store store;
  private final Progress progress;
  private final SpillingMap pageOwners;
  private final SpillingMap dataOwners;
  private final List<Snapshot> snapshots;
  private final long[] bytes;
  private long pagesRead;

  private UniqueSpace(Store store, Root root, Scratch scratch, Progress progress) {
    this.store = store;
    this.progress = progress;
    this.pageOwners = scratch.newMap();
    this.dataOwners = scratch.newMap();
    this.snapshots = root.snapshots().all();
    this.bytes = new long[SHARED + 1 + snapshots.size()];
  }

  /** By the number of the snapshot: the payloads, with their parity. */
  static Map<Long, Long> of(Store store, Scratch scratch, Progress progress) throws IOException {
    Root root = store.root();
    UniqueSpace space = new UniqueSpace(store, root, scratch, progress);
    space.follow(root.tree(), SHARED);
    for (int i = 0; i < space.snapshots.size(); i++) {
      space.follow(space.snapshots.get(i).tree(), SHARED + 1 + i);
    }
    Map<Long, Long> unique = new HashMap<>();
    for (int i = 0; i < space.snapshots.size(); i++) {
      unique.put(
          space.snapshots.get(i).number(),
          (long) (space.bytes[SHARED + 1 + i] * store.expansion()));
    }
    return unique;
  }

  private void follow(long tree, int owner) throws IOException {
    store
        .pages()
        .walk(
            tree,
            new Pages.Visitor() {
              @Override
              public boolean enter(long id) throws IOException {
                progress.report("measuring", ++pagesRead, 0);
                return claim(pageOwners, store.pageContainers(), id, owner) != null;
              }

              @Override
              public void item(Tree.Item item) throws IOException {
                if (Item.decode(item) instanceof Item.Data data) {
                  claimWithBases(data.extent().object(), owner);
                }
              }

              @Override
              public void unreadable(long id, IOException cause) throws IOException {
                throw cause;
              }
            });
  }

  private void claimWithBases(long id, int owner) throws IOException {
    Entry entry = claim(dataOwners, store.dataContainers(), id, owner);
    for (long basis : entry == null ? new long[0] : entry.info().coding().bases()) {
      claimWithBases(basis, owner);
    }
  }

  /** Returns null if that changes nothing, for it or for what it leads to. */
  private @Nullable Entry claim(SpillingMap owners, Containers containers, long id, int owner)
      throws IOException {
    byte[] known = owners.get(id / BLOCK_IDS);
    byte[] block = known != null ? known : new byte[BLOCK_IDS * Short.BYTES];
    int at = (int) (id % BLOCK_IDS) * Short.BYTES;
    int former = ByteBuffer.wrap(block).getShort(at);
    if (former == owner || former == SHARED) {
      return null;
    }
    int next = former == NOBODY ? owner : SHARED;
    owners.put(id / BLOCK_IDS, ByteBuffer.wrap(block).putShort(at, (short) next).array());
    Entry entry = containers.entry(id);
    if (entry == null) {
      throw new CorruptException(ObjectId.describe(id) + " is missing");
    }
    long size = (long) entry.size() * containers.shelves().size();
    bytes[former] -= size;
    bytes[next] += size;
    return entry;
  }
}
