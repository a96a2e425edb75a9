package org.dedupfs.core.journal;

import java.io.IOException;
import java.util.UUID;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.crypto.Seal;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.RangeSource;
import org.jspecify.annotations.Nullable;

/**
 * The framing of one journal file. A frame's header holds a mark that depends on the store, the
 * generation and the frame's own offset, so no stale or copied bytes can pass for a frame.
 */
public record Frames(UUID store, long generation, Seal seal) {
  static final int HEADER_BYTES = 16;
  static final int MAX_BODY_BYTES = 32 << 20;

  String path() {
    return Journal.DIRECTORY + "/" + generation;
  }

  long mark(long offset) {
    return Hashes.mix(Hashes.mix(store.getLeastSignificantBits() + generation) + offset);
  }

  Slice encode(long offset, Slice records) {
    Slice body = seal.seal(identity(offset), records);
    checkLength(body);
    return new ByteWriter(HEADER_BYTES + body.length())
        .u64(mark(offset))
        .u32(body.length())
        .u32(body.checksum())
        .bytes(body)
        .slice();
  }

  static void checkLength(Slice body) {
    if (body.length() > MAX_BODY_BYTES) {
      throw new IllegalStateException(
          "a commit of " + body.length() + " bytes could not be replayed");
    }
  }

  /** The records in the body of the frame at an offset. */
  Slice open(long offset, Slice body) throws CorruptException {
    return seal.open(identity(offset), body);
  }

  /** The body of the frame at an offset, or null if no whole frame is there. */
  @Nullable Slice read(RangeSource file, long size, long offset) throws IOException {
    if (size - offset < HEADER_BYTES) {
      return null;
    }
    ByteReader header = new ByteReader(path(), Slice.of(file.read(offset, HEADER_BYTES)));
    long mark = header.u64();
    int length = header.u32();
    if (mark != mark(offset)
        || length <= 0
        || length > Math.min(MAX_BODY_BYTES, size - offset - HEADER_BYTES)) {
      return null;
    }
    Slice body = Slice.of(file.read(offset + HEADER_BYTES, length));
    return body.checksum() == header.u32() ? body : null;
  }

  private String identity(long offset) {
    return path() + "@" + offset;
  }
}
