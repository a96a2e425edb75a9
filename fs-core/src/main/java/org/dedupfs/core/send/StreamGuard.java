package org.dedupfs.core.send;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import java.util.UUID;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.crypto.Seal;
import org.dedupfs.core.error.CorruptException;

/**
 * What guards the frames of one stream on their way: a chain of checksums, and with a key their
 * encryption. A frame passes only in its own stream, and in its place there.
 */
final class StreamGuard {
  static final byte[] MAGIC = "DDFS".getBytes(US_ASCII);
  static final int VERSION = 1;
  static final int TAG_BYTES = 16;

  /** A frame that does not compress, and what encryption adds to that. */
  static final int MAX_BODY_BYTES = Frame.MAX_BYTES + (16 << 10);

  /** Key slots are bound to a store, and a stream has none. */
  static final UUID NO_STORE = new UUID(0, 0);

  private Seal seal = Seal.NONE;
  private byte[] tag = new byte[TAG_BYTES];
  private long frames;

  void encryptWith(MasterKey key) {
    seal = key.sealer();
  }

  /** The checksum of the next body, and of all before it. */
  byte[] nextTag(Slice body) {
    byte[] own = ContentHashes.PLAIN.digest(body);
    tag =
        Arrays.copyOf(
            ContentHashes.PLAIN.digest(
                new ByteWriter().bytes(Slice.of(tag)).bytes(Slice.of(own)).slice()),
            TAG_BYTES);
    return tag;
  }

  Slice seal(Slice frame) {
    return seal.seal(nextIdentity(), frame);
  }

  Slice open(Slice body) throws CorruptException {
    return seal.open(nextIdentity(), body);
  }

  private String nextIdentity() {
    return "frame " + frames++ + " of the stream";
  }
}
