package org.dedupfs.cluster.server;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.time.Duration;

/** What was read from etcd a moment ago, so that not every call has to ask. Thread-safe. */
final class Recent<K, V> {
  /** So long it takes for a revocation, a new group or a new policy to count everywhere. */
  private static final Duration AGE = Duration.ofSeconds(1);

  interface Source<K, V> {
    V read(K key) throws IOException;
  }

  private final Source<K, V> source;
  private final Cache<K, V> cache =
      Caffeine.newBuilder().executor(Runnable::run).expireAfterWrite(AGE).build();

  Recent(Source<K, V> source) {
    this.source = source;
  }

  V get(K key) throws IOException {
    V value = cache.getIfPresent(key);
    return value != null ? value : refresh(key);
  }

  V refresh(K key) throws IOException {
    V value = source.read(key);
    cache.put(key, value);
    return value;
  }
}
