package org.dedupfs.core.columns;

import java.util.Arrays;
import org.dedupfs.core.error.CorruptException;

/**
 * Codes sequences of symbols that are numbered in the order in which they first appear. Each is the
 * one that last followed its predecessor, or new, or a recent one, or any other.
 */
final class Recurrences {
  private static final int RECENT = 64;

  private final Coder coder;

  /** How many symbols have appeared. */
  private int known;

  /** For each, 1 more than the symbol that came after it. */
  private int[] followers = new int[16];

  Recurrences(Coder coder) {
    this.coder = coder;
  }

  int known() {
    return known;
  }

  /** The symbols are shared by all sequences, but each learns its own odds. */
  void code(int[] symbols) throws CorruptException {
    int[] odds = new int[3 * 4];
    NumberModel ranks = new NumberModel(coder, NumberModel.bitsOf(RECENT));
    int[] recent = new int[RECENT];
    int recentCount = 0;
    int lastWay = 0;
    for (int i = 0; i < symbols.length; i++) {
      int symbol = symbols[i];
      int expected = i == 0 ? -1 : followers[symbols[i - 1]] - 1;
      int way;
      if (expected >= 0 && coder.flag(odds, 3 * lastWay, symbol == expected)) {
        way = 0;
        symbol = expected;
      } else if (known == 0 || coder.flag(odds, 3 * lastWay + 1, symbol == known)) {
        way = 1;
        symbol = add();
      } else if (coder.flag(
          odds, 3 * lastWay + 2, rank(recent, recentCount, symbol) < recentCount)) {
        way = 2;
        symbol = recent[below(recentCount, ranks.codeNatural(rank(recent, recentCount, symbol)))];
      } else {
        way = 3;
        symbol = below(known, coder.plain(symbol, NumberModel.bitsOf(known - 1)));
      }
      int rank = way == 1 ? recentCount : rank(recent, recentCount, symbol);
      recentCount += rank == recentCount && rank < RECENT ? 1 : 0;
      System.arraycopy(recent, 0, recent, 1, Math.min(rank, RECENT - 1));
      recent[0] = symbol;
      if (i > 0) {
        followers[symbols[i - 1]] = symbol + 1;
      }
      symbols[i] = symbol;
      lastWay = way;
    }
  }

  static int below(int limit, long number) throws CorruptException {
    if (number < 0 || number >= limit) {
      throw new CorruptException("its columns have " + number + " where the limit is " + limit);
    }
    return (int) number;
  }

  private int add() {
    if (known == followers.length) {
      followers = Arrays.copyOf(followers, 2 * known);
    }
    return known++;
  }

  private static int rank(int[] recent, int count, int symbol) {
    int rank = 0;
    while (rank < count && recent[rank] != symbol) {
      rank++;
    }
    return rank;
  }
}
