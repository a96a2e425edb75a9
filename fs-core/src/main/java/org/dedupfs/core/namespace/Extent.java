package org.dedupfs.core.namespace;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * A range of a file that is a slice of an object. Ranges without an extent are holes.
 *
 * @param skip where in the object's content the slice starts
 */
public record Extent(long start, int length, long object, int skip) {
  public long end() {
    return start + length;
  }

  /** The part of this extent within a range that it overlaps. */
  public Extent clip(long from, long to) {
    long first = Math.max(start, from);
    return new Extent(
        first, (int) (Math.min(end(), to) - first), object, skip + (int) (first - start));
  }

  public Extent shift(long distance) {
    return new Extent(start + distance, length, object, skip);
  }

  byte[] encode() {
    return new ByteWriter(32).varint(length).varint(object).varint(skip).toArray();
  }

  static Extent decode(long end, Slice value) throws CorruptException {
    ByteReader in = new ByteReader("an extent", value);
    int length = in.upTo((int) Math.min(Math.max(0, end), 1 << 30));
    return new Extent(end - length, length, in.varint(), in.upTo(1 << 30));
  }
}
