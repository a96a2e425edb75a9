package org.dedupfs.core.columns;

import org.dedupfs.core.error.CorruptException;

/** Codes a cell's value: as one that its column has had, or as a difference from a prediction. */
final class ValueModel {
  /** The ways in which a value is coded. A prediction that is right counts as a guess. */
  private static final int BY_GUESS = 0;

  private static final int BY_RANK = 1;
  private static final int BY_INDEX = 2;
  private static final int AS_NEW = 3;

  /** How the guess from both keys compares with that from the first. */
  private static final int NO_PAIR = 0;

  private static final int PAIR_AGREES = 1;
  private static final int PAIR_DIFFERS = 2;

  /** Where each kind of decision starts in the odds of a column. */
  private static final int PAIR = 0;

  private static final int GUESS = PAIR + 3 * 4;
  private static final int FRESH = GUESS + 3 * 3 * 16;
  private static final int RECENT = FRESH + 16;
  private static final int RANK = RECENT + 4;
  private static final int EXACT = RANK + RecentValues.MAX;
  private static final int INDEX = EXACT + 8;
  private static final int DIFFERENCE = INDEX + NumberModel.ODDS;
  static final int ODDS = DIFFERENCE + NumberModel.ODDS;

  private static final int INDEX_DEPTH = 8;

  private final Coder coder;
  private final NumberModel numbers;
  private final Memory memory;
  private final KnownNumbers knownNumbers;

  /** The way of the last value of any column. */
  private int lastWay;

  ValueModel(Coder coder, NumberModel numbers, Memory memory) {
    this.coder = coder;
    this.numbers = numbers;
    this.memory = memory;
    knownNumbers = new KnownNumbers(coder.encodes);
  }

  /** Codes a value that the column may have had. */
  long recall(Column column, long given) throws CorruptException {
    long hash = Memory.hash(column.salt(Column.FOR_RECALL), column.key.digits);
    int streak = memory.streak(hash);
    long value = memory.get(hash);
    boolean paired = column.secondKey != column.key;
    long pair =
        paired ? Memory.hash(column.salt(Column.FOR_MORE), hash + column.secondKey.digits) : 0;
    int pairStreak = paired ? memory.streak(pair) : 0;
    int agreement =
        pairStreak == 0
            ? NO_PAIR
            : memory.get(pair) == value && streak > 0 ? PAIR_AGREES : PAIR_DIFFERS;
    int pairContext = 4 * (pairStreak - 1) + column.way;
    int context = 48 * agreement + 16 * (streak - 1) + 4 * column.way + lastWay;
    if (agreement == PAIR_DIFFERS
        && coder.flag(column.odds, PAIR + pairContext, given == memory.get(pair))) {
      value = memory.get(pair);
      column.way = BY_GUESS;
    } else if (streak > 0 && coder.flag(column.odds, GUESS + context, given == value)) {
      column.way = BY_GUESS;
    } else {
      value = unguessed(column, given, streak > 0);
    }
    lastWay = column.way;
    memory.put(hash, value);
    if (paired) {
      memory.put(pair, value);
    }
    if (column.plan.method().recall() == Method.BY_RECENCY) {
      column.recent.moveToFront(value);
    }
    return value;
  }

  /** Codes a value as its difference from a prediction. */
  long predict(Column column, long given) {
    Plan plan = column.plan;
    int predictor = plan.method().predictor();
    long hash = 0;
    long prediction = column.value;
    switch (predictor) {
      case Method.TREND -> prediction += column.value - column.before;
      case Method.AVERAGE -> prediction = (column.average + 2) >> 2;
      case Method.CENTRE -> prediction = plan.method().operand();
      case Method.OTHER, Method.PARALLEL -> {
        long other = plan.notation().value(column.other.digits, column.other.form);
        prediction = predictor == Method.OTHER ? other : prediction + other - column.otherValue;
        column.otherValue = other;
      }
      case Method.KEYED -> {
        hash = Memory.hash(column.salt(Column.FOR_DIFFERENCES), column.other.digits);
        prediction = memory.streak(hash) > 0 ? memory.get(hash) : prediction;
      }
      default -> {}
    }
    long unit = plan.unit();
    long expected = unit == 1 ? prediction : prediction / unit;
    long steps = unit == 1 || !coder.encodes ? given : given / unit;
    long value = unit * (expected + difference(column, steps - expected));
    if (predictor == Method.KEYED) {
      memory.put(hash, value);
    }
    return value;
  }

  /** Codes the length of a word. Its column has no differences, so their odds are free. */
  long length(Column column, int length) {
    int salt = column.salt(Column.FOR_DIFFERENCES);
    return numbers.positive(column.odds, DIFFERENCE, salt, INDEX_DEPTH, length);
  }

  private long unguessed(Column column, long given, boolean hadGuess) throws CorruptException {
    int[] odds = column.odds;
    boolean phrase = Holes.takesPhrases(column.kind);
    int index = phrase || !coder.encodes ? (int) given : knownNumbers.indexOf(column, given);
    int context = (hadGuess ? 8 : 0) + (column.way == AS_NEW ? 4 : 0) + lastWay;
    if (column.known == 0 || coder.flag(odds, FRESH + context, index == column.known)) {
      column.way = AS_NEW;
      return phrase ? column.known++ : knownNumbers.add(column, predict(column, given));
    }
    if (column.plan.method().recall() == Method.BY_RECENCY) {
      int rank = coder.encodes ? column.recent.rank(given) : 0;
      if (coder.flag(odds, RECENT + column.way, rank >= 0)) {
        column.way = BY_RANK;
        return column.recent.get(coder.tree(odds, RANK, rank, RecentValues.RANK_BITS));
      }
    }
    column.way = BY_INDEX;
    long coded =
        numbers.positive(odds, INDEX, column.salt(Column.FOR_RECALL), INDEX_DEPTH, index + 1L);
    index = Damage.below(column.known, coded - 1);
    return phrase ? index : column.values[index];
  }

  private long difference(Column column, long given) {
    int signs = column.signs;
    int context = (signs & 1) + ((signs >> 1) & 2) + (lastWay == BY_GUESS ? 0 : 4);
    if (coder.flag(column.odds, EXACT + context, given == 0)) {
      column.signs = signs << 2;
      lastWay = BY_GUESS;
      return 0;
    }
    int salt = column.salt(Column.FOR_DIFFERENCES);
    int depth = column.plan.method().depth();
    long difference = numbers.signed(column.odds, DIFFERENCE, salt, depth, signs & 7, given);
    column.signs = (signs << 2) | 1 | ((int) (difference >>> 63) << 1);
    lastWay = AS_NEW;
    return difference;
  }
}
