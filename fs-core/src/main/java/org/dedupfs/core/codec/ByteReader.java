package org.dedupfs.core.codec;

import java.util.UUID;
import org.dedupfs.core.error.CorruptException;

/**
 * Parses stored bytes that cannot be trusted. Every length is checked against what is there before
 * anything is allocated, and every failure is a {@link CorruptException} that names the source.
 */
public final class ByteReader {
  private final String source;
  private final byte[] array;
  private final int end;
  private int position;

  public ByteReader(String source, Slice bytes) {
    this.source = source;
    this.array = bytes.array();
    this.position = bytes.offset();
    this.end = bytes.end();
  }

  /** A reader of bytes that end in their own checksum, which is checked and left out. */
  public static ByteReader verified(String source, Slice bytes) throws CorruptException {
    int length = bytes.length() - Integer.BYTES;
    if (length < 0) {
      throw new CorruptException(source + " is damaged: it is too short");
    }
    Slice body = bytes.slice(0, length);
    ByteReader reader = new ByteReader(source, body);
    reader.expect("checksum", body.checksum(), LittleEndian.getInt(body.array(), body.end()));
    return reader;
  }

  public int remaining() {
    return end - position;
  }

  public int u8() throws CorruptException {
    return array[advance(1)] & 0xff;
  }

  public int u32() throws CorruptException {
    return LittleEndian.getInt(array, advance(Integer.BYTES));
  }

  public long u64() throws CorruptException {
    return LittleEndian.getLong(array, advance(Long.BYTES));
  }

  /** An unsigned number below 2^63. */
  public long varint() throws CorruptException {
    return varint(Long.MAX_VALUE);
  }

  public long varint(long max) throws CorruptException {
    long value = bits();
    if (value < 0 || value > max) {
      throw corrupt("expected a number up to " + max + ", found " + Long.toUnsignedString(value));
    }
    return value;
  }

  /** A varint of at most {@code max}. */
  public int upTo(int max) throws CorruptException {
    return (int) varint(max);
  }

  /** The count of the items that follow, each of which takes at least one byte. */
  public int count() throws CorruptException {
    return upTo(remaining());
  }

  public long signed() throws CorruptException {
    long value = bits();
    return (value >>> 1) ^ -(value & 1);
  }

  public UUID uuid() throws CorruptException {
    return new UUID(u64(), u64());
  }

  /** The next bytes, without a copy. */
  public Slice bytes(int length) throws CorruptException {
    return new Slice(array, advance(length), length);
  }

  public Slice sized() throws CorruptException {
    return bytes(count());
  }

  public Slice rest() throws CorruptException {
    return bytes(remaining());
  }

  public void expect(String field, long expected, long found) throws CorruptException {
    if (expected != found) {
      throw corrupt("expected " + field + " " + expected + ", found " + found);
    }
  }

  /** Reads the id of the store that wrote these bytes, which must be {@code store}. */
  public void expectStore(UUID store) throws CorruptException {
    UUID found = uuid();
    if (!found.equals(store)) {
      throw new CorruptException(source + " belongs to store " + found + ", not to " + store);
    }
  }

  public CorruptException corrupt(String problem) {
    return new CorruptException(source + " is damaged: " + problem);
  }

  private long bits() throws CorruptException {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = array[advance(1)];
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw corrupt("a number is longer than 64 bits");
  }

  private int advance(int count) throws CorruptException {
    if (count < 0 || count > end - position) {
      throw corrupt("expected " + count + " more bytes, found " + remaining());
    }
    position += count;
    return position - count;
  }
}
