package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongPredicate;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.container.RecentBytes;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.object.Depot;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.transform.Bases;
import org.jspecify.annotations.Nullable;

/**
 * The bases that the {@link Recoder} may use: objects that will outlive this collection, as they
 * now are.
 */
final class Survivors implements Bases {
  private final Depot depot;
  private final LongPredicate survives;
  private final int limit;

  /**
   * The least deep survivor so far with each feature. The index only knows the newest, dead or
   * alive.
   */
  private final Long2LongHashMap features = new Long2LongHashMap(ObjectId.NONE);

  /**
   * The objects of the container that is being rewritten, which its old table describes wrongly.
   */
  private final Map<Long, ObjectInfo> unstored = new HashMap<>();

  /** The forms of those that were opened last. An earlier one is no basis until it is stored. */
  private final RecentBytes<Long> newlyOpened;

  private final Index index;
  private final IdSet used;
  private long current;
  private long follower;

  Survivors(Store store, Scratch scratch, LongPredicate survives) {
    this.used = new IdSet(scratch);
    this.depot = store.depot();
    this.newlyOpened = new RecentBytes<>(store.settings().sizes().flight());
    this.index = store.index();
    this.survives = survives;
    this.limit = 4 * store.settings().sizes().indexEntries();
  }

  /** Makes an object known, in the form in which it is or is about to be stored. */
  void offer(long id, ObjectInfo info) {
    if (!survives.test(id) || info.has(ObjectInfo.TRIMMED)) {
      return;
    }
    if (features.size() >= limit) {
      features.clear();
    }
    if (current != ObjectId.NONE) {
      unstored.put(id, info);
    }
    for (int feature : info.features()) {
      if (info.coding().depth() == 0 || !features.containsKey(feature)) {
        features.put(feature, id);
      }
    }
  }

  /** Takes an object that is about to go under the deflate transform, and so has new features. */
  void opening(long id, ObjectInfo info, byte[] form) {
    newlyOpened.put(id, form);
    for (int feature : info.features()) {
      index.addFeature(feature, id);
    }
  }

  /** Names the object that is being encoded, which cannot be its own basis. */
  void workOn(long id) {
    current = id;
  }

  void used(long[] bases) {
    Arrays.stream(bases).forEach(used::add);
    follower = bases.length == 0 ? ObjectId.NONE : bases[bases.length - 1] + 1;
  }

  boolean isUnused(long id) {
    return !used.contains(id);
  }

  /** The object after the last basis that was used. */
  long follower() {
    return follower;
  }

  /** The container has been replaced, so its table is right again. */
  void stored() {
    unstored.clear();
    current = ObjectId.NONE;
  }

  void forgetAll() {
    features.clear();
  }

  @Override
  public long similar(int feature) {
    long id = features.get(feature);
    return id != ObjectId.NONE ? id : depot.similar(feature);
  }

  /** No claim is needed to keep these: they are marked, and the next sweep marks again. */
  @Override
  public @Nullable ObjectInfo claim(long id) {
    if (id == current || !survives.test(id)) {
      return null;
    }
    return unstored.containsKey(id) ? unstored.get(id) : depot.claims().peek(id);
  }

  @Override
  public byte[] content(long id) throws IOException {
    return depot.content(id);
  }

  @Override
  public byte[] opened(long id) throws IOException {
    byte[] form = newlyOpened.get(id);
    return form != null ? form : depot.opened(id);
  }
}
