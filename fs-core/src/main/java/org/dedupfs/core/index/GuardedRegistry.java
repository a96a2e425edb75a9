package org.dedupfs.core.index;

import java.util.concurrent.atomic.LongAdder;
import org.dedupfs.core.bloom.BloomForest;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.registry.Registry;

/** A registry behind the Bloom forest, which spares it nearly all lookups of keys that it lacks. */
final class GuardedRegistry {
  final Registry registry;
  final LongAdder queries = new LongAdder();
  final LongAdder negatives = new LongAdder();
  final LongAdder falsePositives = new LongAdder();
  private final BloomForest forest;

  /** Keeps the keys of the registries that share the forest apart. */
  private final long salt;

  GuardedRegistry(Registry registry, BloomForest forest, int number) {
    this.registry = registry;
    this.forest = forest;
    this.salt = number * Hashes.GOLDEN;
  }

  long get(long key) {
    queries.increment();
    boolean filtered = forest.isComplete();
    if (!forest.mightContain(key + salt)) {
      negatives.increment();
      return Registry.ABSENT;
    }
    long value = registry.get(key);
    if (value == Registry.ABSENT && filtered) {
      falsePositives.increment();
    }
    return value;
  }

  void put(long key, long value) {
    registry.put(key, value);
    addToForest(key);
  }

  void addToForest(long key) {
    forest.add(key + salt);
  }
}
