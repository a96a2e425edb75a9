package org.dedupfs.core.columns;

import java.util.Arrays;

/** Chooses a method by estimates of what each would cost on a sample. */
final class MethodFinder {
  /** Predictors are compared on this many cells. */
  private static final int SHORT = Integer.getInteger("sh", 128);

  /** What a change of method has to save on the sample, in bits. */
  private static final float CHANGE_BITS = 24;

  /** Below this many bits a cell, no other column is looked at. */
  private static final float CHEAP = 0.15f;

  private final Sample sample;
  private final Columns columns;
  private final int maxOthers;
  private final Costs costs = new Costs();
  private final Tally values = new Tally();
  private final Tally keys = new Tally();
  private final long[] others = new long[Sample.MAX];
  private final int[] otherForms = new int[Sample.MAX];
  private final long[] differences = new long[Sample.MAX];
  private final int[] lastOf = new int[Sample.MAX];
  private final float[] byIndex = new float[Sample.MAX];
  private final float[] byRecency = new float[Sample.MAX];

  private Column column;
  private Notation notation = Notation.INTEGERS;
  private float unitBits;

  /** The best so far: the bits for each predicted cell, and for all that recalling adds. */
  private float predictedBits;

  private int predictor;
  private long operand;
  private int operandDistance;
  private float recalledBits;
  private int recall;
  private int key;

  MethodFinder(Sample sample, Columns columns, boolean thorough) {
    this.sample = sample;
    this.columns = columns;
    column = columns.lines();
    maxOthers = thorough ? 24 : Integer.getInteger("mo", 8);
  }

  /** The sample has at least three cells, and their values. */
  Method find(Column target, Notation targetNotation, long unit) {
    column = target;
    notation = targetNotation;
    this.unit = unit;
    int size = sample.size;
    boolean numbers = !Holes.takesPhrases(column.kind);
    values.count(sample.values, size);
    boolean repeats = values.distinct < size - size / 16;
    predictedBits = Float.MAX_VALUE;
    recalledBits = Float.MAX_VALUE;
    recall = Method.BY_RECENCY;
    key = 0;
    if (numbers) {
      for (int own = Method.PREVIOUS; own <= Method.CENTRE; own++) {
        tryPredictor(own, own == Method.CENTRE ? median() : 0, 0);
      }
    }
    if (repeats) {
      priceMisses();
      System.arraycopy(values.ids, 0, keys.ids, 1, size - 1);
      keys.ids[0] = 0;
      tryKey(0, size);
    }
    tryOthers(numbers, repeats);
    return numbers ? forNumbers(repeats) : new Method(recall, key, Method.PREVIOUS, 0, 1);
  }

  private long unit;

  private void tryOthers(boolean numbers, boolean repeats) {
    int size = sample.size;
    int tried = 0;
    for (int distance = 1; distance <= Sample.REACH && tried < maxOthers; distance++) {
      int number = sample.columnBefore(distance);
      if (number < 0
          || number == column.number
          || (numbers ? predictedBits < CHEAP : !repeats || recalledBits < CHEAP * size / 4)) {
        return;
      }
      Column other = columns.get(number);
      if (other.plan.constant() && other.left < Plan.RUN && (size <= Plan.RUN || distance > 0)) {
        continue;
      }
      tried++;
      int lower = column.number - number;
      int count = repeats ? size : Math.min(size, SHORT);
      sample.other(number, distance, count, others, otherForms);
      keys.count(others, count);
      boolean isKey = keys.distinct < count - count / 8;
      if (repeats && isKey) {
        tryKey(lower, size);
      }
      if (numbers && isKey) {
        tryPredictor(Method.KEYED, lower, distance);
      }
      if (numbers
          && (other.kind == column.kind || column.kind != Holes.ADDRESS)
          && !Holes.takesPhrases(other.kind)) {
        rescaleOthers(Math.min(size, SHORT));
        tryPredictor(Method.OTHER, lower, distance);
        tryPredictor(Method.PARALLEL, lower, distance);
      }
      if (number == 0) {
        return;
      }
    }
  }

  private Method forNumbers(boolean repeats) {
    int size = sample.size;
    if (predictor >= Method.OTHER) {
      sample.other(column.number - (int) operand, operandDistance, size, others, otherForms);
      if (predictor == Method.KEYED) {
        keys.count(others, size);
      } else {
        rescaleOthers(size);
      }
    }
    subtract(predictor, operand, size);
    differences[0] = differences[1];
    float shallow = size * costs.perDifference(differences, 0, size);
    keys.count(differences, size);
    float deep = keys.repeatBits(size) + firstBits(keys) + keys.distinct;
    int depth = deep < 0.95f * shallow - 16 ? NumberModel.MAX_DEPTH : size > 200 ? 2 : 1;
    boolean recalls =
        repeats
            && recalledBits + firstBits(values) + CHANGE_BITS
                < Math.min(shallow, depth > 2 ? deep : shallow);
    return recalls
        ? new Method(recall, key, predictor, operand, Math.min(2, depth))
        : new Method(Method.NEVER, 0, predictor, operand, depth);
  }

  /** The bits of the differences at which a tally has something new. */
  private float firstBits(Tally tally) {
    int bits = 0;
    for (int i = 0, next = 0; i < sample.size; i++) {
      if (tally.ids[i] == next) {
        next++;
        bits += Numerals.bitsOf(Math.abs(differences[i])) + 2;
      }
    }
    return bits;
  }

  private void tryPredictor(int candidate, long candidateOperand, int distance) {
    int count = Math.min(sample.size, SHORT);
    Method old = column.plan.method();
    boolean same =
        candidate == old.predictor()
            && (candidate == Method.CENTRE || candidateOperand == old.operand());
    subtract(candidate, candidateOperand, count);
    float price = same ? 0 : CHANGE_BITS / 3 + 2 * Numerals.bitsOf(Math.abs(candidateOperand));
    float bits = costs.perDifference(differences, count > 8 ? 2 : 1, count) + price / count;
    if (bits < predictedBits) {
      predictedBits = bits;
      predictor = candidate;
      operand = candidateOperand;
      operandDistance = distance;
    }
  }

  /** Fills in the differences from a prediction, but for the first. */
  private void subtract(int candidate, long centre, int count) {
    long[] v = sample.values;
    switch (candidate) {
      case Method.PREVIOUS -> {
        for (int i = 1; i < count; i++) {
          differences[i] = v[i] - v[i - 1];
        }
      }
      case Method.TREND -> {
        for (int i = 1; i < count; i++) {
          differences[i] = v[i] - 2 * v[i - 1] + v[Math.max(0, i - 2)];
        }
      }
      case Method.AVERAGE -> {
        long average = 4 * v[0];
        for (int i = 1; i < count; i++) {
          differences[i] = v[i] - ((average + 2) >> 2);
          average += differences[i];
        }
      }
      case Method.CENTRE -> {
        for (int i = 1; i < count; i++) {
          differences[i] = v[i] - centre;
        }
      }
      case Method.OTHER -> {
        for (int i = 1; i < count; i++) {
          differences[i] = v[i] - others[i];
        }
      }
      case Method.PARALLEL -> {
        for (int i = 1; i < count; i++) {
          differences[i] = v[i] - v[i - 1] - others[i] + others[i - 1];
        }
      }
      default -> {
        Arrays.fill(lastOf, 0, count, -1);
        lastOf[0] = 0;
        for (int i = 1; i < count; i++) {
          int last = lastOf[keys.ids[i]];
          differences[i] = v[i] - v[last < 0 ? i - 1 : last];
          lastOf[keys.ids[i]] = i;
        }
      }
    }
    for (int i = 1; unit > 1 && i < count; i++) {
      differences[i] = (long) (differences[i] / (double) unit);
    }
  }

  private void rescaleOthers(int count) {
    for (int i = 0; i < count; i++) {
      others[i] = notation.value(others[i], otherForms[i]);
    }
  }

  private long median() {
    long[] some = new long[Math.min(sample.size, 15)];
    for (int i = 0; i < some.length; i++) {
      some[i] = sample.values[i * sample.size / some.length];
    }
    Arrays.sort(some);
    Method old = column.plan.method();
    boolean near =
        old.operand() >= some[some.length / 4] && old.operand() <= some[3 * some.length / 4];
    return old.predictor() == Method.CENTRE && near ? old.operand() : some[some.length / 2];
  }

  /** What each cell that is not new costs if it is not guessed. */
  private void priceMisses() {
    int size = sample.size;
    for (int i = 0, next = 0, changes = 0; i < size; i++) {
      int id = values.ids[i];
      changes += i > 0 && id != values.ids[i - 1] ? 1 : 0;
      if (id == next) {
        next++;
        byIndex[i] = 0;
        byRecency[i] = 0;
      } else {
        int age = changes - lastOf[id];
        byIndex[i] = Costs.log(size) - Costs.log(values.counts[id]) + 0.3f;
        byRecency[i] =
            age < CellModel.RECENT
                ? Math.min(Costs.log(next), Costs.log(age + 1) + 1.5f)
                : byIndex[i] + 0.7f;
      }
      lastOf[id] = changes;
    }
  }

  private void tryKey(int lower, int size) {
    Arrays.fill(lastOf, 0, size, -1);
    int guesses = 0;
    int hits = 0;
    float indexBits = 0;
    float recencyBits = 0;
    for (int i = 0; i < size; i++) {
      int id = values.ids[i];
      int guess = lastOf[keys.ids[i]];
      lastOf[keys.ids[i]] = id;
      int miss = -(guess ^ id) >>> 31 | guess >>> 31;
      guesses += ~guess >>> 31;
      hits += 1 - miss;
      indexBits += miss * byIndex[i];
      recencyBits += miss * byRecency[i];
    }
    float bits =
        Costs.flags(hits, guesses)
            + Costs.flags(Math.min(values.distinct, size - hits), size - hits)
            + Math.min(indexBits, recencyBits)
            + (lower == column.plan.method().key() ? 0 : CHANGE_BITS / 2);
    if (bits < recalledBits) {
      recalledBits = bits;
      recall = recencyBits < indexBits ? Method.BY_RECENCY : Method.BY_INDEX;
      key = lower;
    }
  }
}
