package org.dedupfs.core.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Random;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.transform.HammingCode;

/** Seeded test data. */
public final class Data {
  private Data() {}

  public static byte[] random(long seed, int length) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  /** Words from a small vocabulary: it compresses like prose, and no long stretch repeats. */
  public static byte[] text(long seed, int length) {
    Random random = new Random(seed);
    StringBuilder text = new StringBuilder();
    while (text.length() < length) {
      for (char c : Long.toString(Hashes.mix(random.nextInt(500)) >>> 30, 36).toCharArray()) {
        text.append(Character.isDigit(c) ? (char) (c - '0' + 'A') : c);
      }
      text.append(random.nextInt(9) == 0 ? '\n' : ' ');
    }
    return Arrays.copyOf(text.toString().getBytes(US_ASCII), length);
  }

  /** Lines of a time and three readings that change slowly. */
  public static byte[] readings(long seed, int length) {
    Random random = new Random(seed);
    StringBuilder text = new StringBuilder();
    int[] values = {2100, 4500, 101_300};
    for (long time = 1_700_000_000; text.length() < length; time += 10) {
      text.append(time);
      for (int i = 0; i < values.length; i++) {
        values[i] = Math.abs(values[i] + random.nextInt(9) - 4);
        text.append(',').append(BigDecimal.valueOf(values[i], 2));
      }
      text.append('\n');
    }
    return Arrays.copyOf(text.toString().getBytes(US_ASCII), length);
  }

  /** A copy with one byte changed in about every {@code spacing}. */
  public static byte[] edited(byte[] original, long seed, int spacing) {
    Random random = new Random(seed);
    byte[] copy = original.clone();
    for (int at = random.nextInt(spacing);
        at < copy.length;
        at += 1 + random.nextInt(2 * spacing)) {
      copy[at] ^= 1;
    }
    return copy;
  }

  /** Blocks that are each one of a few random codewords, with one random bit flipped. */
  public static byte[] nearCodewords(long seed, int codewords, int blockBytes, int blocks) {
    Random random = new Random(seed);
    byte[] data = new byte[blocks * blockBytes];
    byte[] basis = new byte[blockBytes];
    for (int i = 0; i < blocks; i++) {
      HammingCode.split(Slice.of(random(random.nextInt(codewords), blockBytes)), basis);
      int bit = random.nextInt(8 * blockBytes);
      basis[bit / 8] ^= (byte) (1 << (bit % 8));
      System.arraycopy(basis, 0, data, i * blockBytes, blockBytes);
    }
    return data;
  }

  /**
   * Like machine code, with an address every 16 bytes or so. Programs of one seed differ only in
   * those, which {@code shift} moves by a few amounts.
   */
  public static byte[] program(long seed, int length, int shift) {
    Random random = new Random(seed);
    ByteBuffer code = ByteBuffer.wrap(random(seed + 1, length)).order(ByteOrder.LITTLE_ENDIAN);
    for (int at = 0;
        at + Integer.BYTES <= length;
        at += 8 + random.nextInt(random.nextInt(8) == 0 ? 120 : 16)) {
      code.putInt(at, code.getInt(at) + shift * random.nextInt(1, 4));
    }
    return code.array();
  }

  /** Two tones, too high for one slope to follow, as 16-bit integers or 32-bit floats. */
  public static byte[] tones(boolean floats, int length) {
    ByteBuffer data = ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN);
    Random random = new Random(length);
    for (int i = 0; data.remaining() >= Float.BYTES; i++) {
      double wave = Math.sin(i / 9.1) + Math.sin(i / 3.3) / 4 + random.nextGaussian() / 20_000;
      if (floats) {
        data.putFloat((float) wave);
      } else {
        data.putShort((short) (wave * 8000));
      }
    }
    return data.array();
  }

  /** Slow waves with a little noise, one a channel, as integers or (at widths 4 and 8) floats. */
  public static byte[] samples(
      int width, ByteOrder order, boolean floats, int channels, int length) {
    Random random = new Random(width);
    ByteBuffer data = ByteBuffer.allocate(length + Long.BYTES).order(order);
    for (int i = 0; i * width < length; i++) {
      int channel = i % channels;
      int frame = i / channels;
      double wave =
          Math.sin(frame / (90.0 + 31 * channel) + 2 * channel) + random.nextGaussian() / 2000;
      long value =
          floats
              ? (width == 4 ? Float.floatToIntBits((float) wave) : Double.doubleToLongBits(wave))
              : (long) (wave * (1L << (Math.min(8 * width, 20) - 2)));
      data.putLong(i * width, order == ByteOrder.BIG_ENDIAN ? value << (64 - 8 * width) : value);
    }
    return Arrays.copyOf(data.array(), length);
  }

  /** A zlib stream. */
  public static byte[] deflated(byte[] content, int level, int strategy) throws IOException {
    Deflater deflater = new Deflater(level);
    deflater.setStrategy(strategy);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (OutputStream stream = new DeflaterOutputStream(out, deflater)) {
      stream.write(content);
    } finally {
      deflater.end();
    }
    return out.toByteArray();
  }

  public static byte[] gzipped(byte[] content) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (OutputStream stream = new GZIPOutputStream(out)) {
      stream.write(content);
    }
    return out.toByteArray();
  }

  /** An archive with an entry for each 3,000 bytes. */
  public static byte[] zipped(byte[] content) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(out)) {
      for (int at = 0; at < content.length; at += 3000) {
        ZipEntry entry = new ZipEntry("entry-" + at);
        entry.setTime(0);
        zip.putNextEntry(entry);
        zip.write(content, at, Math.min(3000, content.length - at));
      }
    }
    return out.toByteArray();
  }

  public static byte[] join(byte[]... parts) {
    ByteWriter out = new ByteWriter();
    Arrays.stream(parts).forEach(part -> out.bytes(Slice.of(part)));
    return out.toArray();
  }

  public static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
