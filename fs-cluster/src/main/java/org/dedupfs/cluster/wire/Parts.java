package org.dedupfs.cluster.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdException;
import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.transfer.Line;

/** What both ends compute of a part: its id, the proof of having it, and its form on the wire. */
public final class Parts {
  public static final int MAX_CHUNKS = 4096;
  public static final int MAX_BYTES = (2 << 20) + Line.MAX_CHUNK_BYTES;

  private static final int LEVEL = 3;
  private static final String HMAC = "HmacSHA256";

  private Parts() {}

  public static ByteString id(List<Fingerprint> fingerprints) {
    return ByteString.copyFrom(ContentHashes.PLAIN.digest(slice(join(fingerprints))));
  }

  public static ByteString join(List<Fingerprint> fingerprints) {
    ByteWriter out = new ByteWriter();
    fingerprints.forEach(fingerprint -> fingerprint.write(out));
    return ByteString.copyFrom(out.slice().asBuffer());
  }

  public static List<Fingerprint> split(ByteString joined) {
    if (joined.size() % Fingerprint.BYTES != 0 || joined.size() > MAX_CHUNKS * Fingerprint.BYTES) {
      throw new IllegalArgumentException(joined.size() + " bytes are not a list of fingerprints");
    }
    Slice bytes = slice(joined);
    return IntStream.range(0, joined.size() / Fingerprint.BYTES)
        .mapToObj(i -> Fingerprint.fromBytes(bytes.skip(i * Fingerprint.BYTES)))
        .toList();
  }

  public static ByteString bitmap(BitSet positions) {
    return ByteString.copyFrom(positions.toByteArray());
  }

  /** The positions below {@code count} in a bitmap. */
  public static BitSet positions(ByteString bitmap, int count) {
    return BitSet.valueOf(bitmap.asReadOnlyByteBuffer()).get(0, count);
  }

  public static <T> List<T> select(List<T> items, BitSet positions) {
    return positions.stream().mapToObj(items::get).toList();
  }

  /** Only someone who has the contents can compute this, and it is of no use to another client. */
  public static ByteString proof(String client, List<Slice> contents) {
    try {
      Mac mac = Mac.getInstance(HMAC);
      mac.init(new SecretKeySpec(client.getBytes(UTF_8), HMAC));
      contents.forEach(content -> mac.update(content.array(), content.offset(), content.length()));
      return ByteString.copyFrom(mac.doFinal());
    } catch (GeneralSecurityException e) {
      throw new AssertionError("every Java runtime has " + HMAC, e);
    }
  }

  public static ByteString pack(List<Slice> contents) {
    ByteWriter joined = new ByteWriter(contents.stream().mapToInt(Slice::length).sum());
    contents.forEach(joined::bytes);
    return contents.isEmpty()
        ? ByteString.EMPTY
        : UnsafeByteOperations.unsafeWrap(Zstd.compress(joined.slice().array(), LEVEL));
  }

  /**
   * The inverse of {@link #pack}. It takes no more memory than a part may have, whatever the frame
   * says.
   */
  public static List<Slice> unpack(ByteString packed, List<Integer> lengths) {
    byte[] joined = new byte[checkLengths(lengths)];
    try {
      if (!lengths.isEmpty() && Zstd.decompress(joined, packed.toByteArray()) != joined.length) {
        throw new IllegalArgumentException("the data is shorter than its chunks");
      }
    } catch (ZstdException e) {
      throw new IllegalArgumentException("the data does not decompress: " + e.getMessage(), e);
    }
    return cut(Slice.of(joined), lengths);
  }

  public static List<Slice> cut(Slice joined, List<Integer> lengths) {
    List<Slice> contents = new ArrayList<>();
    for (int length : lengths) {
      contents.add(joined.slice(0, length));
      joined = joined.skip(length);
    }
    return contents;
  }

  /** Returns their sum. */
  public static int checkLengths(List<Integer> lengths) {
    long sum = lengths.stream().mapToLong(Integer::longValue).sum();
    if (lengths.size() > MAX_CHUNKS
        || sum > MAX_BYTES
        || lengths.stream().anyMatch(length -> length < 1 || length > Line.MAX_CHUNK_BYTES)) {
      throw new IllegalArgumentException("the chunks are empty, too long or too many");
    }
    return (int) sum;
  }

  private static Slice slice(ByteString bytes) {
    return Slice.of(bytes.toByteArray());
  }
}
