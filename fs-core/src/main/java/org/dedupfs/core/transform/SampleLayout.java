package org.dedupfs.core.transform;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.LittleEndian;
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
    split(data, planes, this::toResiduals);
  }

  /** The same under another prediction, which is given each channel's samples in turn. */
  void split(Slice data, byte[] planes, Consumer<long[]> toResiduals) {
    int frames = frames(data.length());
    long[] values = new long[frames];
    for (int channel = 0; channel < channels; channel++) {
      load(data.array(), data.offset() + phase + channel * width, values);
      toResiduals.accept(values);
      storePlanes(values, planes, channel * width * frames);
    }
  }

  /** The inverse of {@link #split}. It leaves the bytes before and after the frames alone. */
  void join(byte[] planes, byte[] content) {
    join(planes, content, (values, channel) -> fromResiduals(values));
  }

  void join(byte[] planes, byte[] content, ObjIntConsumer<long[]> fromResiduals) {
    int frames = frames(content.length);
    long[] values = new long[frames];
    for (int channel = 0; channel < channels; channel++) {
      loadPlanes(planes, channel * width * frames, values);
      fromResiduals.accept(values, channel);
      store(values, content, phase + channel * width);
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

  // The common widths take one pass over the values, and the others a pass for each byte. Each
  // loop is a method of its own, because those are quick to compile.

  private void load(byte[] bytes, int first, long[] values) {
    if (width == Short.BYTES) {
      gatherShorts(bytes, bigEndian ? first + 1 : first, bigEndian ? -1 : 1, frame(), values);
    } else if (width == Integer.BYTES) {
      gatherInts(bytes, first, values);
    } else {
      Arrays.fill(values, 0);
      for (int i = 0; i < width; i++) {
        gather(bytes, first + i, frame(), shift(i), values);
      }
    }
  }

  private void store(long[] values, byte[] bytes, int first) {
    if (width == Short.BYTES) {
      scatterShorts(values, 48, bytes, bigEndian ? first + 1 : first, bigEndian ? -1 : 1, frame());
    } else if (width == Integer.BYTES) {
      scatterInts(values, bytes, first);
    } else {
      for (int i = 0; i < width; i++) {
        scatter(values, shift(i), bytes, first + i, frame());
      }
    }
  }

  private void loadPlanes(byte[] planes, int first, long[] values) {
    int frames = values.length;
    int lower = Math.max(0, width - Short.BYTES);
    if (width == 1) {
      Arrays.fill(values, 0);
      gather(planes, first, 1, planeShift(0), values);
    } else {
      gatherShorts(planes, first + lower * frames, frames, 1, values);
    }
    for (int plane = 0; plane < lower; plane++) {
      gather(planes, first + plane * frames, 1, planeShift(plane), values);
    }
  }

  private void storePlanes(long[] values, byte[] planes, int first) {
    int frames = values.length;
    int plane = 0;
    for (; plane + 1 < width; plane += 2) {
      scatterShorts(values, planeShift(plane), planes, first + plane * frames, frames, 1);
    }
    if (plane < width) {
      scatter(values, planeShift(plane), planes, first + plane * frames, 1);
    }
  }

  private int planeShift(int plane) {
    return Long.SIZE - Byte.SIZE * (width - plane);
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

  /** Sets each value to the byte at {@code low} and the one {@code apart} from it, at its top. */
  private static void gatherShorts(byte[] bytes, int low, int apart, int stride, long[] values) {
    for (int i = 0, at = low; i < values.length; i++, at += stride) {
      values[i] = (long) ((bytes[at + apart] << 8) | (bytes[at] & 0xff)) << 48;
    }
  }

  private static void scatterShorts(
      long[] values, int shift, byte[] bytes, int low, int apart, int stride) {
    for (int i = 0, at = low; i < values.length; i++, at += stride) {
      long pair = values[i] >>> shift;
      bytes[at] = (byte) pair;
      bytes[at + apart] = (byte) (pair >>> 8);
    }
  }

  private void gatherInts(byte[] bytes, int first, long[] values) {
    for (int i = 0; i < values.length; i++) {
      values[i] = (long) inOrder(LittleEndian.getInt(bytes, first + i * frame())) << 32;
    }
  }

  private void scatterInts(long[] values, byte[] bytes, int first) {
    for (int i = 0; i < values.length; i++) {
      LittleEndian.putInt(bytes, first + i * frame(), inOrder((int) (values[i] >>> 32)));
    }
  }

  private int inOrder(int word) {
    return bigEndian ? Integer.reverseBytes(word) : word;
  }
}
