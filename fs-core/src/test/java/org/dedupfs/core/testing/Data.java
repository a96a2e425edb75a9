package org.dedupfs.core.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import java.util.Random;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;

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
      text.append(Long.toString(Hashes.mix(random.nextInt(500)) >>> 30, 36))
          .append(random.nextInt(9) == 0 ? '\n' : ' ');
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

  public static byte[] join(byte[]... parts) {
    ByteWriter out = new ByteWriter();
    Arrays.stream(parts).forEach(part -> out.bytes(Slice.of(part)));
    return out.toArray();
  }

  public static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
