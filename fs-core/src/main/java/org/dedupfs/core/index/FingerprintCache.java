package org.dedupfs.core.index;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.LongArrayList;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;

/**
 * The fingerprint prefixes of the containers used last. Neighbours on disk tend to be asked for
 * together, so it is filled and emptied a container at a time. About 40 bytes a fingerprint.
 */
final class FingerprintCache {
  private final int capacity;
  private final Long2LongHashMap ids = new Long2LongHashMap(ObjectId.NONE);

  /** The prefixes of each serial, eldest first. */
  private final Map<Long, LongArrayList> containers = new LinkedHashMap<>(16, 0.75f, true);

  private int size;

  FingerprintCache(int capacity) {
    this.capacity = capacity;
  }

  synchronized long get(Fingerprint fingerprint) {
    long id = ids.get(fingerprint.prefix());
    if (id != ObjectId.NONE) {
      touch(ObjectId.serial(id));
    }
    return id;
  }

  /** Marks a container as just used, and returns whether it is here. */
  synchronized boolean touch(long serial) {
    return containers.get(serial) != null;
  }

  /** Adds the entries of one serial, unless they are here already. */
  synchronized void load(long serial, List<Entry> entries) {
    if (!touch(serial)) {
      for (Entry entry : entries) {
        if (ObjectId.serial(entry.id()) == serial) {
          add(entry.id(), entry.info().fingerprint());
        }
      }
    }
  }

  synchronized void add(long id, Fingerprint fingerprint) {
    containers
        .computeIfAbsent(ObjectId.serial(id), serial -> new LongArrayList())
        .addLong(fingerprint.prefix());
    // Of two copies, the older is the one that may have been damaged or collected.
    ids.put(fingerprint.prefix(), Math.max(id, ids.get(fingerprint.prefix())));
    for (size++; size > capacity && containers.size() > 1; ) {
      evict(containers.keySet().iterator().next());
    }
  }

  private void evict(long serial) {
    LongArrayList prefixes = requireNonNull(containers.remove(serial));
    for (int i = 0; i < prefixes.size(); i++) {
      if (ObjectId.serial(ids.get(prefixes.getLong(i))) == serial) {
        ids.remove(prefixes.getLong(i));
      }
    }
    size -= prefixes.size();
  }
}
