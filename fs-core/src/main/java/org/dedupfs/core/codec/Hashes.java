package org.dedupfs.core.codec;

import java.util.Arrays;

/** Fast hashes for tables, filters and sampling. They are part of the format, and not secure. */
public final class Hashes {
  /** 2^64 divided by the golden ratio: its multiples are spread evenly. */
  public static final long GOLDEN = 0x9e3779b97f4a7c15L;

  private Hashes() {}

  /** The SplitMix64 finaliser: a permutation in which each input bit affects every output bit. */
  public static long mix(long value) {
    value = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
    value = (value ^ (value >>> 27)) * 0x94d049bb133111ebL;
    return value ^ (value >>> 31);
  }

  /** The first {@code count} outputs of SplitMix64 from {@code seed}. */
  public static long[] sequence(long seed, int count) {
    long[] values = new long[count];
    Arrays.setAll(values, i -> mix(seed + (i + 1) * GOLDEN));
    return values;
  }
}
