package org.dedupfs.core.index;

import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Under how many of its smallest fingerprints a super-chunk is filed, and under how many it is
 * looked up. {@code 1w1r} is Extreme Binning, and {@code 8w8r} is the handprint of Σ-Dedupe.
 */
public record BinScheme(int writes, int reads) {
  public static final BinScheme DEFAULT = new BinScheme(2, 2);
  static final BinScheme CHEAPEST = new BinScheme(1, 1);

  private static final Pattern TEXT = Pattern.compile("([1-8])w([1-8])r", Pattern.CASE_INSENSITIVE);

  public static BinScheme parse(String text) {
    Matcher scheme = TEXT.matcher(text);
    if (!scheme.matches()) {
      throw new IllegalArgumentException(
          "expected bins written and read, each from 1 to 8, as in 2w2r");
    }
    return new BinScheme(Integer.parseInt(scheme.group(1)), Integer.parseInt(scheme.group(2)));
  }

  /** The bins that a super-chunk with these fingerprint prefixes is filed under. */
  public long[] written(long[] prefixes) {
    return smallest(prefixes, writes);
  }

  /** The bins that it is looked up under. */
  public long[] read(long[] prefixes) {
    return smallest(prefixes, reads);
  }

  @Override
  public String toString() {
    return writes + "w" + reads + "r";
  }

  private static long[] smallest(long[] prefixes, int wanted) {
    long[] sorted = prefixes.clone();
    Arrays.sort(sorted);
    int count = 0;
    for (int i = 0; i < sorted.length && count < wanted; i++) {
      if (count == 0 || sorted[i] != sorted[count - 1]) {
        sorted[count++] = sorted[i];
      }
    }
    return Arrays.copyOf(sorted, count);
  }
}
