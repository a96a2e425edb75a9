package org.dedupfs.core.object;

import java.util.List;
import org.dedupfs.core.container.IdSet;

/** The data objects that are known to be damaged. Thread-safe. */
public final class Damage {
  /** This many are remembered from one mount to the next. */
  public static final int MAX_RECORDED = 20_000;

  private final IdSet ids = new IdSet();

  public synchronized void add(long id) {
    ids.add(id);
  }

  public synchronized void remove(long id) {
    ids.remove(id);
  }

  public synchronized boolean contains(long id) {
    return ids.contains(id);
  }

  /** The ids to keep in the root, in order. */
  public synchronized List<Long> recorded() {
    return ids.stream().limit(MAX_RECORDED).boxed().toList();
  }
}
