package org.dedupfs.core.columns;

import java.util.Arrays;

/** Chooses the predictor that leaves the smallest differences in a sample. */
final class PredictorFinder {
  /** Predictors are compared on this many cells. */
  static final int CELLS = 128;

  /** About what a plan takes to name another predictor, beside its operand. */
  private static final int CHANGE_BITS = 8;

  /** The best so far, with its bits for each cell and how far back its other column is. */
  int predictor;

  long operand;
  int distance;
  float bits;

  final long[] differences = new long[Sample.MAX];

  private final Sample sample;
  private final Costs costs = new Costs();
  private final int[] lastOfKey = new int[Sample.MAX];
  private Method old = Method.FIRST;
  private long unit;

  PredictorFinder(Sample sample) {
    this.sample = sample;
  }

  /** Starts on a column, with the predictors that need no other. */
  void start(Method oldMethod, long runUnit) {
    old = oldMethod;
    unit = runUnit;
    bits = Float.MAX_VALUE;
    consider(Method.PREVIOUS, 0, 0);
    consider(Method.TREND, 0, 0);
    consider(Method.AVERAGE, 0, 0);
    consider(Method.CENTRE, centre(), 0);
  }

  /** The sample must have what the predictor needs of its other column. */
  void consider(int candidate, long candidateOperand, int candidateDistance) {
    int count = Math.min(sample.size, CELLS);
    subtract(candidate, candidateOperand, count);
    boolean same = candidate == old.predictor() && candidateOperand == old.operand();
    float price = same ? 0 : CHANGE_BITS + 2 * Numerals.bitsOf(Math.abs(candidateOperand));
    float own = costs.perDifference(differences, count > 8 ? 2 : 1, count) + price / count;
    if (own < bits) {
      bits = own;
      predictor = candidate;
      operand = candidateOperand;
      distance = candidateDistance;
    }
  }

  /** Fills in the best predictor's differences for the whole sample, and returns their bits. */
  float subtractAll() {
    subtract(predictor, operand, sample.size);
    differences[0] = differences[1];
    return sample.size * costs.perDifference(differences, 0, sample.size);
  }

  /** Fills in the differences from a prediction, but for the first. */
  private void subtract(int candidate, long centre, int count) {
    long[] values = sample.values;
    long[] others = sample.others;
    long average = 4 * values[0];
    Arrays.fill(lastOfKey, 0, candidate == Method.KEYED ? count : 0, -1);
    lastOfKey[0] = 0;
    for (int i = 1; i < count; i++) {
      long prediction =
          switch (candidate) {
            case Method.PREVIOUS -> values[i - 1];
            case Method.TREND -> 2 * values[i - 1] - values[Math.max(0, i - 2)];
            case Method.AVERAGE -> (average + 2) >> 2;
            case Method.CENTRE -> centre;
            case Method.OTHER -> others[i];
            case Method.PARALLEL -> values[i - 1] + others[i] - others[i - 1];
            default -> values[lastWithKey(i)];
          };
      long difference = values[i] - prediction;
      average += difference;
      differences[i] = unit == 1 ? difference : (long) (difference / (double) unit);
    }
  }

  private int lastWithKey(int cell) {
    int key = sample.keys.ids[cell];
    int last = lastOfKey[key];
    lastOfKey[key] = cell;
    return last < 0 ? cell - 1 : last;
  }

  /** The median of a few values, or the old centre if that is near it. */
  private long centre() {
    long[] some = new long[Math.min(sample.size, 15)];
    for (int i = 0; i < some.length; i++) {
      some[i] = sample.values[i * sample.size / some.length];
    }
    Arrays.sort(some);
    boolean near =
        old.operand() >= some[some.length / 4] && old.operand() <= some[3 * some.length / 4];
    return old.predictor() == Method.CENTRE && near ? old.operand() : some[some.length / 2];
  }
}
