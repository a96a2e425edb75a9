package org.dedupfs.core.columns;

/**
 * Watches which lines and fields are new, to decide how finely they are taken apart. It sees only
 * recent hashes, and a mistake costs only space.
 */
final class Novelty {
  private static final int SEEN_BITS = 13;

  /** The share of new templates is an average over about 2^this lines, in 65,536ths. */
  private static final int SPAN_BITS = 7;

  private static final int ALL = 1 << 16;
  private static final int BECOMES_WORDY = ALL * 60 / 100;
  private static final int STAYS_WORDY = ALL * 15 / 100;

  /** What a field adds to the score of its column. */
  private static final int OLD_FIELD = -1;

  private static final int OLD_TEMPLATE = 3;
  private static final int NEW_TEMPLATE = -2;
  private static final int MAX_SCORE = 32;

  /** A column whose choice is clear is looked at again after this many fields. */
  private static final int REST = 7;

  private final int[] seen = new int[1 << SEEN_BITS];
  private final byte[] scores = new byte[Columns.MAX];
  private final byte[] rests = new byte[Columns.MAX];
  private int newLines;
  private boolean wordy;

  /**
   * Notes the template of a line. Returns whether so many are new that words must be what varies.
   */
  boolean isWordy(long templateHash) {
    newLines += ((recurs(templateHash) ? 0 : ALL) - newLines) >> SPAN_BITS;
    wordy = newLines > (wordy ? STAYS_WORDY : BECOMES_WORDY);
    return wordy;
  }

  /** Whether the next field of a column need not be noted. */
  boolean rests(Column column) {
    boolean resting = rests[column.number] > 0;
    if (resting) {
      rests[column.number]--;
    }
    return resting;
  }

  void noteField(Column column, long fieldHash, long templateHash) {
    boolean oldField = recurs(fieldHash);
    boolean oldTemplate = recurs(templateHash);
    int score =
        scores[column.number] + (oldField ? OLD_FIELD : oldTemplate ? OLD_TEMPLATE : NEW_TEMPLATE);
    scores[column.number] = (byte) Math.max(-MAX_SCORE, Math.min(MAX_SCORE, score));
    rests[column.number] = (byte) (Math.abs(score) > MAX_SCORE ? REST : 0);
  }

  /** Holes pay in a message, but not in a name that comes again as a whole or is always new. */
  boolean gainsFromHoles(Column column) {
    return scores[column.number] > 0;
  }

  private boolean recurs(long hash) {
    int slot = (int) (hash >>> (Long.SIZE - SEEN_BITS));
    int before = seen[slot];
    seen[slot] = (int) (hash >>> 16);
    return before == seen[slot];
  }
}
