package org.dedupfs.core.index;

/**
 * What the index has done since the store was opened.
 *
 * @param lookups chunks looked for
 * @param cacheHits chunks found among the fingerprints in memory, whatever loaded them
 * @param exactLookups chunks that the forest let through to the exact registry
 * @param queries questions to the forest, from all three registries
 * @param negatives those that it answered with no
 * @param falsePositives those that it answered with maybe, wrongly
 * @param flashWrites blocks of 128 KiB that the forest wrote
 */
public record IndexStatistics(
    IndexOptions.Kind kind,
    BinScheme scheme,
    long lookups,
    long cacheHits,
    long binsRead,
    long binsWritten,
    long exactLookups,
    int layers,
    long queries,
    long pagesRead,
    long negatives,
    long falsePositives,
    long flashWrites,
    long registryBytesWritten) {
  public double pagesPerQuery() {
    return (double) pagesRead / Math.max(1, queries);
  }

  public double falsePositiveRate() {
    return (double) falsePositives / Math.max(1, falsePositives + negatives);
  }
}
