package org.dedupfs.core.connector;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;

/**
 * A stored blob.
 *
 * @param name its path, with {@code /} between the parts
 * @param tag tells it from other blobs that have had its name; 0 where a connector has no need
 */
public record Blob(String name, long size, int tag) {
  private static final Pattern TAGGED = Pattern.compile("([^~]+)~([0-9]{1,9})~([0-9a-f]{1,8})");

  /**
   * The blob of these bytes, tagged with their CRC-32. It is not the CRC-32C, which is the same for
   * all bytes that end in their own.
   */
  public static Blob of(String name, Slice bytes) {
    CRC32 crc = new CRC32();
    crc.update(bytes.array(), bytes.offset(), bytes.length());
    return new Blob(name, bytes.length(), (int) crc.getValue());
  }

  /** The inverse of {@link #taggedName}; nothing for any other name. */
  public static Optional<Blob> parse(String taggedName) {
    Matcher parts = TAGGED.matcher(taggedName);
    return parts.matches()
        ? Optional.of(
            new Blob(
                parts.group(1),
                Long.parseLong(parts.group(2)),
                Integer.parseUnsignedInt(parts.group(3), 16)))
        : Optional.empty();
  }

  /** A name for what is made from this blob, so that a listing alone tells all about it. */
  public String taggedName() {
    return name + "~" + size + "~" + Integer.toHexString(tag);
  }

  public String folder() {
    return Disk.parent(name);
  }

  /** The last part of the name. */
  public String leaf() {
    return name.substring(name.lastIndexOf('/') + 1);
  }

  public Blob withSize(long value) {
    return new Blob(name, value, tag);
  }

  /** Fails unless the blob has all of a range. */
  public void checkRange(long position, int length) throws CorruptException {
    if (position < 0 || position + length > size) {
      throw new CorruptException(name + " is damaged: it ends before byte " + (position + length));
    }
  }
}
