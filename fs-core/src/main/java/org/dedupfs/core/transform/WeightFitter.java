package org.dedupfs.core.transform;

import static org.dedupfs.core.transform.LinearPredictor.ORDER;

import java.util.function.IntToLongFunction;

/**
 * Finds the weights of a {@link LinearPredictor} by least squares, from a few hundred places. A
 * residual costs its logarithm, not its square, so each place counts in inverse proportion to its
 * size. Otherwise a header among the samples would decide everything.
 */
final class WeightFitter {
  private static final int MAX_ROWS = 256;
  private static final int MIN_SPACING = 16;

  /** A row is the steps before a place, the latest first, and then the step to predict. */
  private static final int ROW = ORDER + 1;

  /** Keeps the equations solvable when the steps are constant. */
  private static final double RIDGE = 1e-9;

  private WeightFitter() {}

  /** {@code steps} gives the step that leads to each sample but the first. */
  static int[] fit(int samples, IntToLongFunction steps) {
    double[] rows = rows(samples, steps);
    double[] sizes = new double[rows.length / ROW];
    measureSteps(rows, sizes);
    measureErrors(rows, solve(equations(rows, sizes)), sizes);
    double[] solution = solve(equations(rows, sizes));
    int[] weights = new int[ORDER];
    for (int i = 0; i < ORDER; i++) {
      long weight = Math.round(solution[i] * (1 << LinearPredictor.PRECISION));
      weights[i] = (int) Math.max(Short.MIN_VALUE, Math.min(Short.MAX_VALUE, weight));
    }
    return weights;
  }

  private static double[] rows(int samples, IntToLongFunction steps) {
    // An odd spacing is unlikely to keep in step with the data.
    int spacing = Math.max(MIN_SPACING, samples / MAX_ROWS) | 1;
    double[] rows = new double[(samples - 1) / spacing * ROW];
    for (int row = 0, at = spacing; row < rows.length; row += ROW, at += spacing) {
      for (int i = 0; i < ORDER; i++) {
        rows[row + i] = (double) steps.applyAsLong(at - 1 - i);
      }
      rows[row + ORDER] = (double) steps.applyAsLong(at);
    }
    return rows;
  }

  private static void measureSteps(double[] rows, double[] sizes) {
    for (int row = 0; row < sizes.length; row++) {
      sizes[row] = 1;
      for (int i = 0; i < ROW; i++) {
        sizes[row] += Math.abs(rows[row * ROW + i]);
      }
    }
  }

  /** The typical error is added to each, so that no lucky place outweighs the rest. */
  private static void measureErrors(double[] rows, double[] weights, double[] sizes) {
    int exponents = 0;
    for (int row = 0; row < sizes.length; row++) {
      double error = rows[row * ROW + ORDER];
      for (int i = 0; i < ORDER; i++) {
        error -= weights[i] * rows[row * ROW + i];
      }
      sizes[row] = Math.abs(error);
      exponents += Math.getExponent(sizes[row] + 1);
    }
    double typical = Math.scalb(2.0, exponents / Math.max(1, sizes.length));
    for (int row = 0; row < sizes.length; row++) {
      sizes[row] += typical;
    }
  }

  /** The normal equations, a row for each weight. They are symmetric, so only the upper half. */
  private static double[] equations(double[] rows, double[] sizes) {
    double[] sums = new double[ORDER * ROW];
    for (int row = 0; row < sizes.length; row++) {
      double share = 1 / (sizes[row] * sizes[row]);
      for (int i = 0; i < ORDER; i++) {
        double scaled = share * rows[row * ROW + i];
        for (int j = i; j < ROW; j++) {
          sums[i * ROW + j] += scaled * rows[row * ROW + j];
        }
      }
    }
    return sums;
  }

  /** By Gaussian elimination. */
  private static double[] solve(double[] sums) {
    for (int i = 0; i < ORDER; i++) {
      sums[i * ROW + i] += RIDGE * (1 + sums[i * ROW + i]);
    }
    for (int pivot = 0; pivot < ORDER; pivot++) {
      for (int i = pivot + 1; i < ORDER; i++) {
        double factor = sums[pivot * ROW + i] / sums[pivot * ROW + pivot];
        for (int j = i; j < ROW; j++) {
          sums[i * ROW + j] -= factor * sums[pivot * ROW + j];
        }
      }
    }
    double[] weights = new double[ORDER];
    for (int i = ORDER - 1; i >= 0; i--) {
      double rest = sums[i * ROW + ORDER];
      for (int j = i + 1; j < ORDER; j++) {
        rest -= sums[i * ROW + j] * weights[j];
      }
      weights[i] = rest / sums[i * ROW + i];
    }
    return weights;
  }
}
