package org.dedupfs.core.container;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * The SHA-256 of an object's content, or in an encrypted store its HMAC, as four little-endian
 * words.
 */
public record Fingerprint(long word0, long word1, long word2, long word3) {
  public static final int BYTES = 32;

  public static Fingerprint of(Slice content, ContentHashes hashes) {
    return fromBytes(Slice.of(hashes.digest(content)));
  }

  /** From the first {@link #BYTES} of a slice. */
  public static Fingerprint fromBytes(Slice bytes) {
    byte[] array = bytes.array();
    int at = bytes.slice(0, BYTES).offset();
    return new Fingerprint(
        LittleEndian.getLong(array, at),
        LittleEndian.getLong(array, at + 8),
        LittleEndian.getLong(array, at + 16),
        LittleEndian.getLong(array, at + 24));
  }

  public byte[] toBytes() {
    ByteWriter out = new ByteWriter(BYTES);
    write(out);
    return out.toArray();
  }

  /** The 60 bits by which the index knows this fingerprint. */
  public long prefix() {
    return word0 >>> 4;
  }

  // The generated methods are linked at run time, which a cold JVM pays for on the write path.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Fingerprint that
        && word0 == that.word0
        && word1 == that.word1
        && word2 == that.word2
        && word3 == that.word3;
  }

  @Override
  public int hashCode() {
    return (int) word1;
  }

  public void write(ByteWriter out) {
    out.u64(word0).u64(word1).u64(word2).u64(word3);
  }

  public static Fingerprint read(ByteReader in) throws CorruptException {
    return new Fingerprint(in.u64(), in.u64(), in.u64(), in.u64());
  }
}
