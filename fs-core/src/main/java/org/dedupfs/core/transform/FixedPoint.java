package org.dedupfs.core.transform;

import java.util.Arrays;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;

/**
 * Turns IEEE floats, in the top bits of a long, into integers in proportion to them, and back. It
 * serves only to predict, so it may lose bits, and gives some number for any bits at all.
 *
 * @param scale the biased exponent of the floats whose leading bit becomes bit {@link #TOP}
 */
record FixedPoint(int exponentBits, int scale) {
  /** Leaves room for a step's product with a weight. */
  private static final int TOP = 46;

  /**
   * The scale is this far above the usual exponent. The largest may be that of a header's bytes.
   */
  private static final int HEADROOM = 18;

  private static final int PROBES = 63;

  static FixedPoint fit(int width, long[] samples) {
    int bits = exponentBits(width);
    int[] exponents = new int[PROBES];
    int count = 0;
    for (int i = 0; i < PROBES; i++) {
      exponents[count] = exponent(samples[i * samples.length / PROBES], bits);
      count += exponents[count] == 0 ? 0 : 1;
    }
    Arrays.sort(exponents, 0, count);
    return new FixedPoint(bits, exponents[count / 2] + HEADROOM);
  }

  void write(ByteWriter out) {
    out.varint(scale);
  }

  static FixedPoint read(int width, ByteReader in) throws CorruptException {
    return new FixedPoint(exponentBits(width), in.upTo(4095));
  }

  long toFixed(long sample) {
    long significand = ((sample << exponentBits) | Long.MIN_VALUE) >>> (63 - TOP);
    int below = scale - exponent(sample, exponentBits);
    // Too large or too small a number counts as zero.
    long magnitude = below < 0 || below > TOP ? 0 : significand >>> below;
    long sign = sample >> 63;
    return (magnitude ^ sign) - sign;
  }

  long toFloat(long fixed) {
    long sign = fixed >> 63;
    long magnitude = (fixed ^ sign) - sign;
    int zeros = Long.numberOfLeadingZeros(magnitude);
    long exponent = scale + 63L - TOP - zeros;
    if (magnitude == 0 || (exponent >>> exponentBits) != 0) {
      return 0;
    }
    long fraction = ((magnitude << zeros) & Long.MAX_VALUE) >>> exponentBits;
    long bits = (sign << 63) | (exponent << (63 - exponentBits)) | fraction;
    return exponentBits == exponentBits(Float.BYTES) ? bits & (-1L << Float.SIZE) : bits;
  }

  private static int exponent(long sample, int exponentBits) {
    return (int) ((sample << 1) >>> (Long.SIZE - exponentBits));
  }

  private static int exponentBits(int width) {
    return width == Float.BYTES ? 8 : 11;
  }
}
