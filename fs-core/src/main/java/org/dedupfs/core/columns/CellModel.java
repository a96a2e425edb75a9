package org.dedupfs.core.columns;

import java.util.Arrays;
import org.dedupfs.core.error.CorruptException;

/** Codes cells, each by the plan of its column, and leaves each as that column's latest. */
final class CellModel {
  static final int RECENT = 32;

  private static final int GUESSED = 0;
  private static final int FRESH = GUESSED + 64;
  private static final int IS_RECENT = FRESH + 16;
  private static final int RANKS = IS_RECENT + 4;
  private static final int EXACT = RANKS + RECENT;
  private static final int EXPECTED = EXACT + 8;
  private static final int SAME_SHAPE = EXPECTED + 4;
  private static final int NO_REST = SAME_SHAPE + 1;
  private static final int INDEXES = NO_REST + 1;
  private static final int DIFFERENCES = INDEXES + NumberModel.ODDS;
  private static final int RESTS = DIFFERENCES + NumberModel.ODDS;
  static final int ODDS = RESTS + NumberModel.ODDS;

  /** The ways in which a value is recalled, or not. */
  private static final int BY_GUESS = 0;

  private static final int BY_RANK = 1;
  private static final int BY_INDEX = 2;
  private static final int AS_NEW = 3;

  private static final int INDEX_DEPTH = Integer.getInteger("id", 8);
  private static final int REST_DEPTH = 3;
  private static final int SHAPE_BITS = Numerals.FORM_BITS + 1;

  private final Coder coder;
  private final Columns columns;
  private final NumberModel numbers;
  private final PlanModel plans;
  private final Memory memory = new Memory();
  private final KnownNumbers knownNumbers;

  /** The way of the last cell of any column that was coded; a number is guessed or new. */
  private int lastWay;

  private int batch;

  CellModel(Coder coder, Columns columns) {
    this.coder = coder;
    this.columns = columns;
    numbers = new NumberModel(coder);
    plans = new PlanModel(coder, numbers);
    knownNumbers = new KnownNumbers(coder.encodes);
  }

  /** Codes the number of lines in the next batch, which is 0 if there is none. */
  int startBatch(int lines) {
    batch++;
    return (int) coder.plain(lines, Batch.LINES_BITS);
  }

  boolean needsPlan(Column column) {
    return column.left == 0 || column.batch != batch;
  }

  void codePlan(Column column, Plan given) throws CorruptException {
    Plan plan = plans.code(column, given);
    Method method = plan.method();
    column.key = columns.relative(column, method.key());
    column.other =
        columns.relative(column, method.predictor() >= Method.OTHER ? method.operand() : 0);
    column.plan = plan;
    column.batch = batch;
    column.left = Plan.RUN;
  }

  /** Returns false if the plan says that the cell is as the one before. */
  boolean advance(Column column) {
    return column.left-- == Plan.RUN || !column.plan.constant();
  }

  /** Codes the index of a phrase in its column, and returns whether it is new. */
  boolean codePhrase(Column column, long index) throws CorruptException {
    int known = column.known;
    long value = recall(column, index);
    column.digits = Damage.below(column.known, value);
    column.before = column.value;
    column.value = value;
    return column.known > known;
  }

  /** Codes the length of a new word, which is not 0. */
  long codeLength(Column column, int length) {
    return numbers.positive(column.odds, DIFFERENCES, salt(column, 1), INDEX_DEPTH, length);
  }

  void codeNumber(Column column, long digits, int form) throws CorruptException {
    Plan plan = column.plan;
    long given = coder.encodes ? plan.notation().value(digits, form) : 0;
    long value =
        plan.method().recall() == Method.NEVER ? predict(column, given) : recall(column, given);
    if (!Numerals.fits(value)) {
      throw Damage.of("a number is too long");
    }
    column.before = column.value;
    column.value = value;
    column.average += value - ((column.average + 2) >> 2);
    column.form = plan.notation().form(value);
    column.digits = plan.notation().digits(value, column.form);
    if (plan.irregular()) {
      codeOddity(column, digits, form);
    }
  }

  private long recall(Column column, long given) throws CorruptException {
    int[] odds = column.odds;
    long hash = Memory.hash(salt(column, 0), column.key.digits);
    int streak = memory.streak(hash);
    long value = memory.get(hash);
    int way = BY_GUESS;
    if (streak == 0
        || !coder.flag(
            odds, GUESSED + 16 * streak + 4 * (column.ways & 3) + lastWay, given == value)) {
      boolean phrases = Holes.takesPhrases(column.kind);
      int index = !coder.encodes ? 0 : phrases ? (int) given : knownNumbers.indexOf(column, given);
      int context = (streak == 0 ? 8 : 0) + ((column.ways & 3) == AS_NEW ? 4 : 0) + lastWay;
      if (column.known == 0 || coder.flag(odds, FRESH + context, index == column.known)) {
        way = AS_NEW;
        value = phrases ? column.known++ : knownNumbers.add(column, predict(column, given));
      } else if (isRecent(column, given)) {
        way = BY_RANK;
        int rank = coder.tree(odds, RANKS, coder.encodes ? rank(column, given) : 0, 5);
        value = column.recent[Damage.below(column.recentCount, rank)];
      } else {
        way = BY_INDEX;
        long coded = numbers.positive(odds, INDEXES, salt(column, 0), INDEX_DEPTH, index + 1);
        index = Damage.below(column.known, coded - 1);
        value = phrases ? index : column.values[index];
      }
    }
    memory.put(hash, value);
    if (column.plan.method().recall() == Method.BY_RECENCY) {
      moveToFront(column, value);
    }
    column.ways = (column.ways << 2) | way;
    lastWay = way;
    return value;
  }

  private boolean isRecent(Column column, long given) {
    return column.plan.method().recall() == Method.BY_RECENCY
        && coder.flag(
            column.odds,
            IS_RECENT + (column.ways & 3),
            coder.encodes && rank(column, given) < column.recentCount);
  }

  private static int rank(Column column, long value) {
    int rank = 0;
    while (rank < column.recentCount && column.recent[rank] != value) {
      rank++;
    }
    return rank;
  }

  private static void moveToFront(Column column, long value) {
    long[] recent = column.recent;
    long moved = value;
    for (int i = 0; i < column.recentCount; i++) {
      long next = recent[i];
      recent[i] = moved;
      if (next == value) {
        return;
      }
      moved = next;
    }
    if (column.recentCount < RECENT) {
      if (column.recentCount == recent.length) {
        column.recent = Arrays.copyOf(recent, Math.max(4, 2 * recent.length));
      }
      column.recent[column.recentCount++] = moved;
    }
  }

  /** Codes a value as its difference from a prediction. */
  private long predict(Column column, long given) {
    Plan plan = column.plan;
    Method method = plan.method();
    long hash = 0;
    long prediction = column.value;
    switch (method.predictor()) {
      case Method.TREND -> prediction += column.value - column.before;
      case Method.AVERAGE -> prediction = (column.average + 2) >> 2;
      case Method.CENTRE -> prediction = method.operand();
      case Method.OTHER, Method.PARALLEL -> {
        long other = plan.notation().value(column.other.digits, column.other.form);
        prediction =
            method.predictor() == Method.OTHER ? other : prediction + other - column.otherValue;
        column.otherValue = other;
      }
      case Method.KEYED -> {
        hash = Memory.hash(salt(column, 1), column.other.digits);
        prediction = memory.streak(hash) > 0 ? memory.get(hash) : prediction;
      }
      default -> {}
    }
    long unit = plan.unit();
    long value =
        unit == 1
            ? prediction + codeDifference(column, given - prediction)
            : unit * (prediction / unit + codeDifference(column, given / unit - prediction / unit));
    if (method.predictor() == Method.KEYED) {
      memory.put(hash, value);
    }
    return value;
  }

  private long codeDifference(Column column, long given) {
    int last = column.differences;
    int context = (last & 1) + ((last >> 1) & 2) + (lastWay == BY_GUESS ? 0 : 4);
    if (coder.flag(column.odds, EXACT + context, given == 0)) {
      column.differences = last << 2;
      lastWay = BY_GUESS;
      return 0;
    }
    int depth = column.plan.method().depth();
    long difference =
        numbers.signed(column.odds, DIFFERENCES, salt(column, 1), depth, last & 7, given);
    column.differences = (last << 2) | 1 | ((int) (difference >>> 63) << 1);
    lastWay = AS_NEW;
    return difference;
  }

  /**
   * Codes what a cell has beyond its value. A float's rounding error comes again with the value.
   */
  private void codeOddity(Column column, long digits, int form) throws CorruptException {
    Notation notation = column.plan.notation();
    long value = column.value;
    int regular = column.form;
    long hash = Memory.hash(salt(column, 2), value);
    int remembered = Math.min(1, memory.streak(hash));
    if (remembered == 1) {
      long oddity = memory.get(hash);
      set(column, (int) oddity & ((1 << Numerals.FORM_BITS) - 1), oddity >> Numerals.FORM_BITS);
    }
    boolean expected = digits == column.digits && form == column.form;
    if (coder.flag(column.odds, EXPECTED + 2 * remembered + column.oddities, expected)) {
      column.oddities = 0;
      return;
    }
    column.oddities = 1;
    // Floats are printed with a fixed count of digits, and so with fewer decimals as they grow.
    int whole = Numerals.wholeDigits(value, notation.scale());
    int shape =
        (((form ^ regular) >> Numerals.DECIMALS_BITS) << 6) | (Numerals.decimals(form) + whole);
    if (!coder.flag(column.odds, SAME_SHAPE, shape == column.lastShape)) {
      column.lastShape = numbers.shared(64 * salt(column, 3), shape, SHAPE_BITS);
    }
    int decimals = Damage.below(Numerals.MAX_DIGITS + 1, (column.lastShape & 63) - whole);
    int own =
        (((column.lastShape >> 6) ^ (regular >> Numerals.DECIMALS_BITS)) << Numerals.DECIMALS_BITS)
            | decimals;
    long rest = digits - notation.digits(value, own);
    rest =
        coder.flag(column.odds, NO_REST, rest == 0)
            ? 0
            : numbers.signed(column.odds, RESTS, salt(column, 2), REST_DEPTH, 0, rest);
    set(column, own, rest);
    memory.put(hash, (rest << Numerals.FORM_BITS) | own);
  }

  private static void set(Column column, int form, long rest) throws CorruptException {
    Damage.below(Numerals.MAX_DIGITS + 1, Numerals.decimals(form));
    column.form = form;
    column.digits = column.plan.notation().digits(column.value, form) + rest;
  }

  private static int salt(Column column, int use) {
    return 4 * column.number + use;
  }
}
