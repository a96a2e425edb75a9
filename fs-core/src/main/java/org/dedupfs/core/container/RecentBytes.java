package org.dedupfs.core.container;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * The arrays that were used last, within a budget. It is for those that are needed a few times in a
 * row and then no more, which a cache that favours what is used often would turn away. Thread-safe.
 */
@Internal
public final class RecentBytes<K> {
  /** What an array costs beyond its bytes. */
  private static final int OVERHEAD = 128;

  private final long budget;
  private final Map<K, byte[]> arrays = new LinkedHashMap<>(16, 0.75f, true);
  private long bytes;

  public RecentBytes(long budget) {
    this.budget = budget;
  }

  public synchronized byte @Nullable [] get(K key) {
    return arrays.get(key);
  }

  public synchronized byte @Nullable [] remove(K key) {
    byte[] array = arrays.remove(key);
    bytes -= array == null ? 0 : array.length + OVERHEAD;
    return array;
  }

  public synchronized void put(K key, byte[] array) {
    bytes += arrays.put(key, array) == null ? array.length + OVERHEAD : 0;
    for (Iterator<byte[]> eldest = arrays.values().iterator(); bytes > budget; eldest.remove()) {
      bytes -= eldest.next().length + OVERHEAD;
    }
  }
}
