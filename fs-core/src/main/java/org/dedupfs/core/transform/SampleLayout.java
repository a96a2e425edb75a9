package org.dedupfs.core.transform;

import java.util.Arrays;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * How bytes are read as a series of numbers, and how each number is predicted.
 *
 * @param width the bytes in a sample
 * @param signMagnitude whether the top bit is a sign before a magnitude, as in a float
 * @param channels how many samples lie between one of a channel and its next
 * @param phase the bytes before the first whole sample
 * @param slope in eighths, how much of a channel's last step the next is expected to repeat; or
 *     {@link #UNPREDICTED}
 */
record SampleLayout(
    int width, boolean bigEndian, boolean signMagnitude, int channels, int phase, int slope) {
  static final int MAX_FRAME = 64;
  static final int UNPREDICTED = -9;

  /** The bytes in one sample of every channel. Each of them gets a plane of its own. */
  int frame() {
    return width * channels;
  }

  int frames(int length) {
    return Math.max(0, length - phase) / frame();
  }

  SampleLayout withSlope(int value) {
    return new SampleLayout(width, bigEndian, signMagnitude, channels, phase, value);
  }

  SampleLayout asFloat() {
    return new SampleLayout(width, bigEndian, true, channels, phase, slope);
  }

  /** The same samples, in data that starts {@code distance} bytes later. */
  SampleLayout shifted(long distance) {
    return new SampleLayout(
        width, bigEndian, signMagnitude, channels, Math.floorMod(phase - distance, width), slope);
  }

  /**
   * Writes the residuals of the whole frames to {@code planes}: by channel, then byte, then frame.
   */
  void split(Slice data, byte[] planes) {
    int frames = frames(data.length());
    long[] values = new long[frames];
    for (int channel = 0; channel < channels; channel++) {
      load(data.array(), data.offset() + phase + channel * width, values);
      toResiduals(values);
      for (int plane = 0; plane < width; plane++) {
        scatter(
            values,
            Long.SIZE - Byte.SIZE * (width - plane),
            planes,
            (channel * width + plane) * frames,
            1);
      }
    }
  }

  /** The inverse of {@link #split}. It leaves the bytes before and after the frames alone. */
  void join(byte[] planes, byte[] content) {
    int frames = frames(content.length);
    long[] values = new long[frames];
    for (int channel = 0; channel < channels; channel++) {
      Arrays.fill(values, 0);
      for (int plane = 0; plane < width; plane++) {
        gather(
            planes,
            (channel * width + plane) * frames,
            1,
            Long.SIZE - Byte.SIZE * (width - plane),
            values);
      }
      fromResiduals(values);
      for (int i = 0; i < width; i++) {
        scatter(values, shift(i), content, phase + channel * width + i, frame());
      }
    }
  }

  void write(ByteWriter out) {
    out.u8(width | (bigEndian ? 16 : 0) | (signMagnitude ? 32 : 0))
        .u8(channels)
        .u8(phase)
        .signed(slope);
  }

  static SampleLayout read(ByteReader in) throws CorruptException {
    int first = in.u8();
    SampleLayout layout =
        new SampleLayout(
            first & 15, (first & 16) != 0, (first & 32) != 0, in.u8(), in.u8(), (int) in.signed());
    if (layout.width > Long.BYTES
        || layout.frame() < 1
        || layout.frame() > MAX_FRAME
        || layout.phase >= layout.width) {
      throw in.corrupt("there is no such layout");
    }
    return layout;
  }

  // A sample is kept in the top bits of a long, so that arithmetic wraps as it would at its width.

  private int shift(int byteInSample) {
    return Long.SIZE - Byte.SIZE * (bigEndian ? byteInSample + 1 : width - byteInSample);
  }

  private void load(byte[] bytes, int first, long[] values) {
    Arrays.fill(values, 0);
    for (int i = 0; i < width; i++) {
      gather(bytes, first + i, frame(), shift(i), values);
    }
  }

  private void toResiduals(long[] values) {
    long mask = mask();
    long magnitude = signMagnitude ? mask >>> 1 & mask : 0;
    long last = 0;
    long step = 0;
    for (int i = 0; i < values.length && slope != UNPREDICTED; i++) {
      long value = values[i] ^ (values[i] >> 63 & magnitude);
      long residual = value - predict(last, step, mask);
      values[i] = (residual << 1 ^ residual >> 63) & mask;
      step = value - last;
      last = value;
    }
  }

  private void fromResiduals(long[] values) {
    long mask = mask();
    long magnitude = signMagnitude ? mask >>> 1 & mask : 0;
    int unused = Long.SIZE - Byte.SIZE * width;
    long last = 0;
    long step = 0;
    for (int i = 0; i < values.length && slope != UNPREDICTED; i++) {
      long residual = (values[i] >>> 1 ^ -(values[i] >>> unused & 1)) & mask;
      long value = residual + predict(last, step, mask);
      values[i] = value ^ (value >> 63 & magnitude);
      step = value - last;
      last = value;
    }
  }

  private long predict(long last, long step, long mask) {
    return (last + (step >> 3) * slope + (Long.lowestOneBit(mask) >>> 1)) & mask;
  }

  private long mask() {
    return -1L << (Long.SIZE - Byte.SIZE * width);
  }

  private static void gather(byte[] bytes, int at, int stride, int shift, long[] values) {
    for (int i = 0; i < values.length; i++) {
      values[i] |= (bytes[at + i * stride] & 0xffL) << shift;
    }
  }

  private static void scatter(long[] values, int shift, byte[] bytes, int at, int stride) {
    for (int i = 0; i < values.length; i++) {
      bytes[at + i * stride] = (byte) (values[i] >>> shift);
    }
  }
}
