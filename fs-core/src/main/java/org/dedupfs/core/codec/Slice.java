package org.dedupfs.core.codec;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import java.util.zip.CRC32C;

/** A window on a byte array. Whoever hands one out no longer changes the bytes inside it. */
public record Slice(byte[] array, int offset, int length) {
  public Slice {
    Objects.checkFromIndexSize(offset, length, array.length);
  }

  public static Slice of(byte[] array) {
    return new Slice(array, 0, array.length);
  }

  /** The index in {@link #array} just past this slice. */
  public int end() {
    return offset + length;
  }

  public Slice slice(int from, int count) {
    Objects.checkFromIndexSize(from, count, length);
    return new Slice(array, offset + from, count);
  }

  public Slice skip(int count) {
    return slice(count, length - count);
  }

  public ByteBuffer asBuffer() {
    return ByteBuffer.wrap(array, offset, length);
  }

  public byte[] copy() {
    return Arrays.copyOfRange(array, offset, end());
  }

  public void copyTo(byte[] target, int at) {
    System.arraycopy(array, offset, target, at, length);
  }

  /** The CRC-32C of the bytes. */
  public int checksum() {
    CRC32C crc = new CRC32C();
    crc.update(array, offset, length);
    return (int) crc.getValue();
  }

  public boolean isAllZero() {
    // Each byte equals its neighbour and the first is zero; the JDK compares many bytes at a time.
    return length == 0
        || (array[offset] == 0
            && Arrays.equals(array, offset, end() - 1, array, offset + 1, end()));
  }
}
