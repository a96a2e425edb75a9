package org.dedupfs.core.columns;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dedupfs.core.columns.Fields.Kind;
import org.dedupfs.core.error.CorruptException;

/** Codes numbers as their differences from a prediction. They have at most 18 digits. */
final class Series {
  private static final int PREVIOUS = 0;
  private static final int TREND = 1;
  private static final int CENTRE = 2;
  private static final int AVERAGE = 3;
  private static final int SAME_TEMPLATE = 4;

  /** The predictor is chosen by this many values. */
  private static final int SAMPLE = 96;

  /** How many templates have a last value of their own; others share those. */
  private static final int TEMPLATES = 64;

  private static final double[] LOGS =
      IntStream.range(0, 2 * SAMPLE + 2).mapToDouble(i -> Math.log(i) / Math.log(2)).toArray();

  private final int[] templates;
  private final int predictor;
  private final long centre;
  private final long[] lastOfTemplate;
  private long previous;
  private long step;
  private long fourfoldAverage;

  private Series(int[] templates, int predictor, long centre) {
    this.templates = templates;
    this.predictor = predictor;
    this.centre = centre;
    this.lastOfTemplate = new long[predictor == SAME_TEMPLATE ? TEMPLATES : 0];
  }

  /** {@code templates} has that of each value's line, or is empty. */
  static void code(Fields fields, long[] values, int[] templates) throws CorruptException {
    boolean encodes = fields.coder.encodes();
    long first = fields.code(Kind.FIRST, values[0]);
    long unit = values.length == 1 ? 0 : fields.code(Kind.UNIT, encodes ? unit(values) : 0);
    long[] steps = new long[values.length];
    if (unit != 0) {
      for (int i = 1; encodes && i < steps.length; i++) {
        steps[i] = unit == 1 ? values[i] - first : (values[i] - first) / unit;
      }
      codeSteps(fields, steps, templates);
    }
    for (int i = 0; i < steps.length; i++) {
      values[i] = first + unit * steps[i];
    }
  }

  /** The first step is 0. */
  private static void codeSteps(Fields fields, long[] steps, int[] templates)
      throws CorruptException {
    boolean encodes = fields.coder.encodes();
    int predictors = templates.length == 0 ? SAME_TEMPLATE : SAME_TEMPLATE + 1;
    long centre = encodes ? median(steps) : 0;
    int best = encodes ? choose(steps, templates, predictors, centre) : 0;
    int predictor = fields.code(Kind.PREDICTOR, best, predictors);
    centre = predictor == CENTRE ? fields.code(Kind.CENTRE, centre) : 0;

    Series series = new Series(templates, predictor, centre);
    long all = 0;
    long[] residuals = new long[steps.length];
    for (int i = 1; encodes && i < steps.length; i++) {
      residuals[i] = steps[i] - series.predict(i);
      series.learn(i, steps[i]);
      all |= Math.abs(residuals[i]);
    }
    int bits = fields.code(Kind.BITS, NumberModel.bitsOf(all), Long.SIZE + 1);
    NumberModel model = new NumberModel(fields.coder, bits);
    for (int i = 1; i < steps.length; i++) {
      long residual = model.code(residuals[i]);
      if (!encodes) {
        steps[i] = series.predict(i) + residual;
        series.learn(i, steps[i]);
      }
    }
  }

  private long predict(int index) {
    return switch (predictor) {
      case PREVIOUS -> previous;
      case TREND -> previous + step;
      case CENTRE -> centre;
      case AVERAGE -> (fourfoldAverage + 2) >> 2;
      default -> lastOfTemplate[templates[index] % TEMPLATES];
    };
  }

  private void learn(int index, long value) {
    step = value - previous;
    previous = value;
    fourfoldAverage += value - ((fourfoldAverage + 2) >> 2);
    if (predictor == SAME_TEMPLATE) {
      lastOfTemplate[templates[index] % TEMPLATES] = value;
    }
  }

  private static int choose(long[] steps, int[] templates, int predictors, long centre) {
    int best = PREVIOUS;
    int stride = Math.max(1, steps.length / SAMPLE);
    double least = Double.MAX_VALUE;
    for (int predictor = 0; predictor < predictors; predictor++) {
      Series series = new Series(templates, predictor, centre);
      int[] counts = new int[2 * Long.SIZE + 2];
      double bits = predictor == CENTRE ? 8.0 / stride : 0;
      int count = 0;
      for (int i = 1; i < steps.length; i++) {
        if (i % stride == 0) {
          long residual = steps[i] - series.predict(i);
          int length = NumberModel.bitsOf(residual);
          int same = counts[2 * length + (residual < 0 ? 1 : 0)]++;
          bits += Math.max(0, length - 1) + LOGS[++count] - LOGS[same + 1] + (same == 0 ? 2 : 0);
        }
        series.learn(i, steps[i]);
      }
      if (bits < least) {
        least = bits;
        best = predictor;
      }
    }
    return best;
  }

  private static long median(long[] steps) {
    long[] sample = new long[Math.min(steps.length, 15)];
    Arrays.setAll(sample, i -> steps[(int) ((long) i * steps.length / sample.length)]);
    Arrays.sort(sample);
    return sample[sample.length / 2];
  }

  /** The greatest common divisor of the differences, which is 0 if there are none. */
  private static long unit(long[] values) {
    long unit = 0;
    for (int i = 1; i < values.length && unit != 1; i++) {
      unit = gcd(Math.abs(values[i] - values[i - 1]), unit);
    }
    return unit;
  }

  private static long gcd(long a, long b) {
    return b == 0 ? a : gcd(b, a % b);
  }
}
