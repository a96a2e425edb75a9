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

  // The common widths take one pass over the values, and the others a pass for each byte.

  private void load(byte[] bytes, int first, long[] values) {
    int frame = frame();
    if (width == Short.BYTES) {
      int high = bigEndian ? first : first + 1;
      int low = bigEndian ? first + 1 : first;
      for (int i = 0; i < values.length; i++) {
        values[i] = (long) ((bytes[high + i * frame] << 8) | (bytes[low + i * frame] & 0xff)) << 48;
      }
    } else if (width == Integer.BYTES) {
      for (int i = 0; i < values.length; i++) {
        values[i] = (long) inOrder(LittleEndian.getInt(bytes, first + i * frame)) << 32;
      }
    } else {
      Arrays.fill(values, 0);
      for (int i = 0; i < width; i++) {
        gather(bytes, first + i, frame, shift(i), values);
      }
    }
  }

  private void store(long[] values, byte[] bytes, int first) {
    int frame = frame();
    if (width == Short.BYTES) {
      int high = bigEndian ? first : first + 1;
      int low = bigEndian ? first + 1 : first;
      for (int i = 0; i < values.length; i++) {
        bytes[high + i * frame] = (byte) (values[i] >>> 56);
        bytes[low + i * frame] = (byte) (values[i] >>> 48);
      }
    } else if (width == Integer.BYTES) {
      for (int i = 0; i < values.length; i++) {
        LittleEndian.putInt(bytes, first + i * frame, inOrder((int) (values[i] >>> 32)));
      }
    } else {
      for (int i = 0; i < width; i++) {
        scatter(values, shift(i), bytes, first + i, frame);
      }
    }
  }

  private void loadPlanes(byte[] planes, int first, long[] values) {
    int frames = values.length;
    if (width == Short.BYTES) {
      for (int i = 0; i < frames; i++) {
        values[i] = pair(planes, first + i, frames) << 48;
      }
    } else if (width == Integer.BYTES) {
      for (int i = 0; i < frames; i++) {
        values[i] =
            (pair(planes, first + i, frames) << 32)
                | (pair(planes, first + 2 * frames + i, frames) << 48);
      }
    } else {
      Arrays.fill(values, 0);
      for (int plane = 0; plane < width; plane++) {
        gather(planes, first + plane * frames, 1, Long.SIZE - Byte.SIZE * (width - plane), values);
      }
    }
  }

  private void storePlanes(long[] values, byte[] planes, int first) {
    int frames = values.length;
    int plane = 0;
    for (; plane + 1 < width; plane += 2) {
      int shift = Long.SIZE - Byte.SIZE * (width - plane);
      int at = first + plane * frames;
      for (int i = 0; i < frames; i++) {
        long pair = values[i] >>> shift;
        planes[at + i] = (byte) pair;
        planes[at + frames + i] = (byte) (pair >>> 8);
      }
    }
    if (plane < width) {
      scatter(values, Long.SIZE - Byte.SIZE, planes, first + plane * frames, 1);
    }
  }

  private static long pair(byte[] planes, int at, int frames) {
    return (planes[at] & 0xff) | ((planes[at + frames] & 0xff) << 8);
  }

  private int inOrder(int word) {
    return bigEndian ? Integer.reverseBytes(word) : word;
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
