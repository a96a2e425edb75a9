package org.dedupfs.core.transform;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * Predicts each step of one channel as a weighted sum of the four before it. Floats are predicted
 * by their values, in fixed point, since their bits are far from linear where they pass zero. As in
 * {@link SampleLayout}, samples and residuals are in the top bits of a long.
 */
final class LinearPredictor {
  static final int ORDER = 4;

  /** The weights have this many bits after the point. */
  static final int PRECISION = 12;

  private final int unused;
  private final int[] weights;
  private final @Nullable FixedPoint floats;

  private LinearPredictor(int width, int[] weights, @Nullable FixedPoint floats) {
    this.unused = Long.SIZE - Byte.SIZE * width;
    this.weights = weights;
    this.floats = floats;
  }

  /** Whether the samples are integers of up to 32 bits, or floats of 32 or 64. */
  static boolean suits(SampleLayout layout) {
    return layout.signMagnitude()
        ? layout.width() == Float.BYTES || layout.width() == Double.BYTES
        : layout.width() <= Integer.BYTES;
  }

  static LinearPredictor fit(SampleLayout layout, long[] samples) {
    FixedPoint floats = layout.signMagnitude() ? FixedPoint.fit(layout.width(), samples) : null;
    int unused = Long.SIZE - Byte.SIZE * layout.width();
    int[] weights =
        WeightFitter.fit(
            samples.length,
            floats == null
                ? i -> (samples[i] - samples[i - 1]) >> unused
                : i -> floats.toFixed(samples[i]) - floats.toFixed(samples[i - 1]));
    return new LinearPredictor(layout.width(), weights, floats);
  }

  void write(ByteWriter out) {
    for (int weight : weights) {
      out.signed(weight);
    }
    if (floats != null) {
      floats.write(out);
    }
  }

  static LinearPredictor read(SampleLayout layout, ByteReader in) throws CorruptException {
    if (!suits(layout)) {
      throw in.corrupt("such samples have no linear prediction");
    }
    int[] weights = new int[ORDER];
    for (int i = 0; i < ORDER; i++) {
      long weight = in.signed();
      if (weight != (short) weight) {
        throw in.corrupt("expected a weight of 16 bits, found " + weight);
      }
      weights[i] = (int) weight;
    }
    return new LinearPredictor(
        layout.width(),
        weights,
        layout.signMagnitude() ? FixedPoint.read(layout.width(), in) : null);
  }

  void toResiduals(long[] values) {
    if (floats == null) {
      integersToResiduals(values);
    } else {
      floatsToResiduals(values, floats);
    }
  }

  void fromResiduals(long[] values) {
    if (floats == null) {
      integersFromResiduals(values);
    } else {
      floatsFromResiduals(values, floats);
    }
  }

  // Each case has a loop of its own, which keeps the last steps in registers.

  private void integersToResiduals(long[] values) {
    long last = 0;
    long first = 0;
    long second = 0;
    long third = 0;
    long fourth = 0;
    for (int i = 0; i < values.length; i++) {
      long step = nextStep(first, second, third, fourth);
      fourth = third;
      third = second;
      second = first;
      long actual = values[i] - last;
      first = actual >> unused;
      last = values[i];
      values[i] = zigzag(actual - (step << unused));
    }
  }

  private void integersFromResiduals(long[] values) {
    long last = 0;
    long first = 0;
    long second = 0;
    long third = 0;
    long fourth = 0;
    for (int i = 0; i < values.length; i++) {
      long step = nextStep(first, second, third, fourth);
      fourth = third;
      third = second;
      second = first;
      long actual = unzigzag(values[i]) + (step << unused);
      first = actual >> unused;
      last += actual;
      values[i] = last;
    }
  }

  private void floatsToResiduals(long[] values, FixedPoint scale) {
    long last = 0;
    long first = 0;
    long second = 0;
    long third = 0;
    long fourth = 0;
    for (int i = 0; i < values.length; i++) {
      long step = nextStep(first, second, third, fourth);
      fourth = third;
      third = second;
      second = first;
      long fixed = scale.toFixed(values[i]);
      values[i] = zigzag(ordered(values[i]) - ordered(scale.toFloat(last + step)));
      first = fixed - last;
      last = fixed;
    }
  }

  private void floatsFromResiduals(long[] values, FixedPoint scale) {
    long last = 0;
    long first = 0;
    long second = 0;
    long third = 0;
    long fourth = 0;
    for (int i = 0; i < values.length; i++) {
      long step = nextStep(first, second, third, fourth);
      fourth = third;
      third = second;
      second = first;
      values[i] = ordered(unzigzag(values[i]) + ordered(scale.toFloat(last + step)));
      long fixed = scale.toFixed(values[i]);
      first = fixed - last;
      last = fixed;
    }
  }

  private long nextStep(long first, long second, long third, long fourth) {
    long older =
        weights[3] * fourth + weights[2] * third + weights[1] * second + (1 << (PRECISION - 1));
    return (older + weights[0] * first) >> PRECISION;
  }

  /** A float as an integer that sorts as it does, and the reverse. */
  private long ordered(long sample) {
    return sample ^ ((sample >> 63) & (Long.MAX_VALUE << unused) & Long.MAX_VALUE);
  }

  private long zigzag(long residual) {
    return (residual << 1) ^ ((residual >> 63) << unused);
  }

  private long unzigzag(long code) {
    return ((code >>> 1) ^ -((code >>> unused) & 1)) & (-1L << unused);
  }
}
