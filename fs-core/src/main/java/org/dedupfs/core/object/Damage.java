package org.dedupfs.core.object;

import java.util.List;
import org.agrona.collections.LongHashSet;
import org.dedupfs.core.container.IdSet;

/** The data objects that are known to be damaged. Thread-safe. */
public final class Damage {
  /** This many are remembered from one mount to the next. */
  public static final int MAX_RECORDED = 20_000;

  private final IdSet ever = new IdSet();
  private final LongHashSet recorded = new LongHashSet();
  private final LongHashSet cleared = new LongHashSet();
  private volatile boolean any;

  public synchronized void add(long id) {
    any = true;
    ever.add(id);
    cleared.remove(id);
    if (recorded.size() < MAX_RECORDED) {
      recorded.add(id);
    }
  }

  public synchronized void remove(long id) {
    if (ever.contains(id)) {
      cleared.add(id);
      recorded.remove(id);
    }
  }

  public boolean contains(long id) {
    if (!any) {
      return false;
    }
    synchronized (this) {
      return ever.contains(id) && !cleared.contains(id);
    }
  }

  /** The ids to keep in the root, in order. */
  public synchronized List<Long> recorded() {
    return recorded.stream().sorted().toList();
  }
}
