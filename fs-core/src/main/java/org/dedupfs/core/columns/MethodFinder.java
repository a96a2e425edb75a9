package org.dedupfs.core.columns;

/** Chooses a method by estimates of what each would cost on a sample. */
final class MethodFinder {
  /** How far before a cell those of other columns are sought. */
  private static final int REACH = 64;

  /** Below this many bits a cell, no other column is looked at. */
  private static final float CHEAP = 0.1f;

  /** What recalling numbers, or learning all bits of differences, has to save on the sample. */
  private static final int MIN_GAIN = 24;

  private final Sample sample;
  private final Columns columns;
  private final int maxOthers;
  private final Tally values = new Tally();
  private final PredictorFinder predictors;
  private final KeyFinder keys;

  MethodFinder(Sample sample, Columns columns, int maxOthers) {
    this.sample = sample;
    this.columns = columns;
    this.maxOthers = maxOthers;
    predictors = new PredictorFinder(sample);
    keys = new KeyFinder(sample, values);
  }

  /** The sample has at least three cells, and their values. */
  Method find(Column column, Notation notation, long unit) {
    boolean numbers = !Holes.takesPhrases(column.kind);
    values.count(sample.values, sample.size);
    boolean repeats = values.distinct < sample.size - sample.size / 16;
    if (!numbers && !repeats) {
      return new Method(Method.BY_RECENCY, 0, 0, Method.PREVIOUS, 0, 1);
    }
    if (numbers) {
      predictors.start(column.plan.method(), unit);
    }
    if (repeats) {
      keys.start(column.plan.method());
    }
    considerOthers(column, notation, numbers, repeats);
    return numbers
        ? forNumbers(notation, repeats)
        : new Method(keys.recall, keys.key, keys.secondKey(), Method.PREVIOUS, 0, 1);
  }

  /** Looks at the columns that vary, going back through the line. */
  private void considerOthers(Column column, Notation notation, boolean numbers, boolean repeats) {
    int count = repeats ? sample.size : Math.min(sample.size, PredictorFinder.CELLS);
    int tried = 0;
    for (int distance = 1; distance <= REACH && tried < maxOthers; distance++) {
      int number = sample.columnBefore(distance);
      if (number < 0
          || number == column.number
          || (numbers ? predictors.bits : keys.bits / count) < CHEAP) {
        return;
      }
      Column other = columns.get(number);
      if (other.plan.constant()) {
        continue;
      }
      tried++;
      int lower = column.number - number;
      sample.takeOthers(distance, count);
      boolean isKey = sample.countKeys(count) < count - count / 8;
      if (isKey && repeats) {
        keys.consider(lower);
      }
      if (isKey && numbers) {
        predictors.consider(Method.KEYED, lower, distance);
      }
      if (numbers && !Holes.takesPhrases(other.kind)) {
        sample.evaluateOthers(notation, Math.min(count, PredictorFinder.CELLS));
        predictors.consider(Method.OTHER, lower, distance);
        predictors.consider(Method.PARALLEL, lower, distance);
      }
      if (other.kind == Holes.LINE) {
        return;
      }
    }
  }

  /** Weighs the best predictor against the best key. */
  private Method forNumbers(Notation notation, boolean repeats) {
    int size = sample.size;
    int predictor = predictors.predictor;
    if (predictor >= Method.OTHER) {
      sample.takeOthers(predictors.distance, size);
      sample.countKeys(size);
      sample.evaluateOthers(notation, size);
    }
    float shallow = predictors.subtractAll();
    Tally differences = sample.keys;
    differences.count(predictors.differences, size);
    float deep = differences.repeatBits(size) + firstBits(differences) + differences.distinct;
    boolean isDeep = isWorthTheTime(deep, shallow);
    long operand = predictors.operand;
    if (repeats && isWorthTheTime(keys.bits + firstBits(values), isDeep ? deep : shallow)) {
      return new Method(keys.recall, keys.key, keys.secondKey(), predictor, operand, 1);
    }
    return new Method(Method.NEVER, 0, 0, predictor, operand, isDeep ? NumberModel.MAX_DEPTH : 1);
  }

  private static boolean isWorthTheTime(float slowBits, float quickBits) {
    return slowBits + MIN_GAIN < 0.95f * quickBits;
  }

  /** The bits of the differences at which a tally has something new. */
  private int firstBits(Tally tally) {
    int bits = 0;
    int next = 0;
    for (int i = 0; i < sample.size; i++) {
      if (tally.ids[i] == next) {
        next++;
        bits += Numerals.bitsOf(Math.abs(predictors.differences[i])) + 2;
      }
    }
    return bits;
  }
}
