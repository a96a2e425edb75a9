package org.dedupfs.core.container;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;

/**
 * What a container's table says of an object. About 200 bytes in memory.
 *
 * @param length the size of the content
 * @param checksum the CRC-32C of the content, so that it vouches for the decoding too
 * @param features hashes that similar content is likely to share
 */
public record ObjectInfo(
    int length, int checksum, Fingerprint fingerprint, Coding coding, int[] features, int flags) {
  @Internal public static final int MAX_LENGTH = 1 << 20;

  /** The object is a shared Hamming basis, not a piece of a file. */
  public static final int BASIS = 1;

  /** The object was the last new one of its super-chunk. */
  public static final int ENDS_SUPER_CHUNK = 2;

  /** The object has had all the compression effort that it will get. */
  public static final int RECOMPRESSED = 4;

  /** Parts that no file used have been zeroed, so nothing new may refer to the object. */
  public static final int TRIMMED = 8;

  /** Its file has been searched for deflate streams, from its start up to here. */
  @Internal public static final int SCANNED = 16;

  public boolean has(int flag) {
    return (flags & flag) != 0;
  }

  public ObjectInfo with(int flag) {
    return new ObjectInfo(length, checksum, fingerprint, coding, features, flags | flag);
  }

  @Internal
  public ObjectInfo under(Coding other) {
    return new ObjectInfo(length, checksum, fingerprint, other, features, flags);
  }

  public void write(ByteWriter out, long id) {
    out.u8(flags).varint(length).u32(checksum);
    fingerprint.write(out);
    coding.write(out, id);
    out.varint(features.length);
    for (int feature : features) {
      out.u32(feature);
    }
  }

  public static ObjectInfo read(ByteReader in, long id) throws CorruptException {
    int flags = in.u8();
    int length = in.upTo(MAX_LENGTH);
    int checksum = in.u32();
    Fingerprint fingerprint = Fingerprint.read(in);
    Coding coding = Coding.read(in, id);
    int[] features = new int[in.count()];
    for (int i = 0; i < features.length; i++) {
      features[i] = in.u32();
    }
    return new ObjectInfo(length, checksum, fingerprint, coding, features, flags);
  }
}
