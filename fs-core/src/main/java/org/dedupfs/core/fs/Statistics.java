package org.dedupfs.core.fs;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import org.dedupfs.core.object.Savings;
import org.dedupfs.core.transform.TransformKind;

/**
 * How much a store holds, and where the difference went.
 *
 * <p>The savings are net. Tables, the namespace, the index and garbage are charged to the causes in
 * proportion, so the five add up to {@code logicalBytes - storedBytes}, or to 0 if that is
 * negative.
 *
 * @param logicalBytes the sum of the sizes of the live files
 * @param duplicate exact copies, holes and runs of zeros
 */
public record Statistics(
    long logicalBytes,
    long storedBytes,
    long inodes,
    long duplicate,
    long hamming,
    long delta,
    long samples,
    long compression) {
  public static Statistics of(long logicalBytes, long storedBytes, long inodes, Savings savings) {
    long[] parts = {
      logicalBytes - savings.distinctBytes(),
      savings.savedBy(TransformKind.HAMMING),
      savings.savedBy(TransformKind.DELTA) + savings.savedBy(TransformKind.DEFLATE),
      savings.savedBy(TransformKind.SAMPLES) + savings.savedBy(TransformKind.COLUMNS),
      savings.savedBy(TransformKind.NONE)
    };
    Arrays.setAll(parts, i -> Math.max(0, parts[i]));
    double gross = Math.max(1, Arrays.stream(parts).asDoubleStream().sum());
    long net = Math.max(0, logicalBytes - storedBytes);
    long rest = net;
    int largest = 0;
    for (int i = 0; i < parts.length; i++) {
      parts[i] = (long) (parts[i] / gross * net);
      rest -= parts[i];
      largest = parts[i] > parts[largest] ? i : largest;
    }
    parts[largest] += rest;
    return new Statistics(
        logicalBytes, storedBytes, inodes, parts[0], parts[1], parts[2], parts[3], parts[4]);
  }

  /** The savings under the names that reports use. */
  public Map<String, Long> savedByCause() {
    Map<String, Long> saved = new LinkedHashMap<>();
    saved.put("duplicate", duplicate);
    saved.put("hamming", hamming);
    saved.put("delta", delta);
    saved.put("samples", samples);
    saved.put("compression", compression);
    return saved;
  }

  public long saved() {
    return duplicate + hamming + delta + samples + compression;
  }
}
