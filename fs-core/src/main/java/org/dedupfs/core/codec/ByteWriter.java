package org.dedupfs.core.codec;

import java.util.Arrays;
import java.util.UUID;
import org.dedupfs.core.function.Internal;

/** Builds stored bytes in a growing array. {@link ByteReader} has the matching reads. */
public final class ByteWriter {
  private byte[] array;
  private int size;

  public ByteWriter() {
    this(64);
  }

  public ByteWriter(int capacity) {
    array = new byte[capacity];
  }

  public int size() {
    return size;
  }

  /** Starts again, keeping the array. Slices taken earlier must be out of use. */
  public void clear() {
    size = 0;
  }

  public ByteWriter u8(int value) {
    reserve(1);
    array[size++] = (byte) value;
    return this;
  }

  public ByteWriter u32(int value) {
    reserve(Integer.BYTES);
    LittleEndian.putInt(array, size, value);
    size += Integer.BYTES;
    return this;
  }

  public ByteWriter u64(long value) {
    reserve(Long.BYTES);
    LittleEndian.putLong(array, size, value);
    size += Long.BYTES;
    return this;
  }

  /** An unsigned number, seven bits a byte, low bits first. */
  public ByteWriter varint(long value) {
    reserve(10);
    for (; (value & ~0x7fL) != 0; value >>>= 7) {
      array[size++] = (byte) (value | 0x80);
    }
    array[size++] = (byte) value;
    return this;
  }

  /** A signed number, as a varint of its zigzag code. */
  public ByteWriter signed(long value) {
    return varint((value << 1) ^ (value >> 63));
  }

  public ByteWriter uuid(UUID value) {
    return u64(value.getMostSignificantBits()).u64(value.getLeastSignificantBits());
  }

  public ByteWriter bytes(Slice bytes) {
    reserve(bytes.length());
    bytes.copyTo(array, size);
    size += bytes.length();
    return this;
  }

  /** Bytes preceded by their count. */
  public ByteWriter sized(Slice bytes) {
    return varint(bytes.length()).bytes(bytes);
  }

  public ByteWriter sized(byte[] bytes) {
    return sized(Slice.of(bytes));
  }

  /** Appends the checksum of all that was written, for {@link ByteReader#verified}. */
  public ByteWriter withChecksum() {
    return u32(slice().checksum());
  }

  /** The bytes so far, without a copy. */
  public Slice slice() {
    return new Slice(array, 0, size);
  }

  public byte[] toArray() {
    return Arrays.copyOf(array, size);
  }

  /** Makes room for this many more bytes. */
  @Internal
  public void reserve(int count) {
    if (count > array.length - size) {
      array = Arrays.copyOf(array, Math.max(size + count, array.length + array.length / 2));
    }
  }
}
