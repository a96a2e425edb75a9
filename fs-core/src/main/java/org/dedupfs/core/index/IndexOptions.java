package org.dedupfs.core.index;

/**
 * How duplicates are looked for.
 *
 * @param adaptive whether the scheme falls back to the cheapest while the bins hold writes up
 */
public record IndexOptions(Kind kind, BinScheme scheme, boolean adaptive) {
  public static final IndexOptions DEFAULT = new IndexOptions(Kind.EXACT, BinScheme.DEFAULT, true);

  public enum Kind {
    /** Every chunk is in a registry, so every duplicate is found. */
    EXACT,
    /** Only the bins lead to old containers. */
    BINS
  }

  /** Whether a super-chunk of one chunk needs a bin. The exact registry leads to it as quickly. */
  boolean binsLoneChunks() {
    return kind != Kind.EXACT;
  }
}
