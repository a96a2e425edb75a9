package org.dedupfs.core.send;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/** Reads the frames of a stream, and gives none that has been changed on its way. */
@Internal
public final class StreamReader {
  private final InputStream in;
  private final StreamGuard guard = new StreamGuard();
  private long bytes;

  /** Reads the start. The stream has to be encrypted if there is a secret, and only then. */
  public StreamReader(InputStream in, byte @Nullable [] secret) throws IOException {
    this.in = in;
    byte[] magic = in.readNBytes(StreamGuard.MAGIC.length);
    if (!Arrays.equals(magic, StreamGuard.MAGIC)) {
      throw new IOException(
          magic.length == 0 ? "the stream is empty" : "this is not a stream from dedupfsctl send");
    }
    bytes = magic.length;
    int version = take(1)[0] & 0xff;
    if (version != StreamGuard.VERSION) {
      throw new IOException(
          "the stream has version "
              + version
              + ", and this release reads version "
              + StreamGuard.VERSION);
    }
    byte[] keySlot = takeBody();
    if (secret == null && keySlot.length > 0) {
      throw new IOException("the stream is encrypted, and needs its key: give --stream-key FILE");
    } else if (secret != null) {
      guard.encryptWith(unlock(keySlot, secret));
    }
  }

  /** The next frame, or an empty one once the stream has ended as it should. */
  public Slice next() throws IOException {
    Slice frame = guard.open(Slice.of(takeBody()));
    Heading.require(frame.length() > 0 || in.read() < 0, "more bytes follow its end");
    return frame;
  }

  public long bytes() {
    return bytes;
  }

  private static MasterKey unlock(byte[] keySlot, byte[] secret) throws IOException {
    if (keySlot.length == 0) {
      throw new IOException(
          "the stream is not encrypted, so anyone may have made it; it takes no key");
    }
    try {
      return KeySlot.parse(new String(keySlot, US_ASCII))
          .unlock(secret, StreamGuard.NO_STORE)
          .orElseThrow(() -> new IOException("wrong key: it does not unlock the stream"));
    } catch (IllegalArgumentException e) {
      throw new CorruptException("the stream is damaged: " + e.getMessage(), e);
    }
  }

  private byte[] takeBody() throws IOException {
    String fault = "the checksum of the frame at byte " + bytes + " is wrong";
    byte[] head = take(2 * Integer.BYTES);
    Heading.require(
        new Slice(head, 0, Integer.BYTES).checksum() == LittleEndian.getInt(head, Integer.BYTES),
        fault);
    int length = LittleEndian.getInt(head, 0);
    Heading.require(
        length >= 0 && length <= StreamGuard.MAX_BODY_BYTES,
        "a frame is longer than " + StreamGuard.MAX_BODY_BYTES + " bytes");
    byte[] body = take(length);
    Heading.require(
        Arrays.equals(take(StreamGuard.TAG_BYTES), guard.nextTag(Slice.of(body))), fault);
    return body;
  }

  private byte[] take(int length) throws IOException {
    byte[] part = new byte[length];
    int count = in.readNBytes(part, 0, length);
    bytes += count;
    if (count < length) {
      throw new CorruptException("the stream is cut short: it ends after " + bytes + " bytes");
    }
    return part;
  }
}
