package org.dedupfs.core.crypto;

import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Optional;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.jspecify.annotations.Nullable;

/**
 * One message under AES-256-GCM, with a key that no other message has. It is cut into segments that
 * can be read alone, and a segment's number is its nonce. Thread-safe.
 */
final class Envelope {
  static final int SEGMENT_BYTES = 8192;
  static final int TAG_BYTES = 16;
  static final int SEALED_SEGMENT_BYTES = SEGMENT_BYTES + TAG_BYTES;
  private static final int NONCE_BYTES = 12;
  private static final ThreadLocal<Cipher> CIPHER = ThreadLocal.withInitial(Envelope::newCipher);

  private static final ThreadLocal<Edge> EDGE = ThreadLocal.withInitial(Edge::new);

  /**
   * The segment of which a thread has last taken a part. Its next read mostly starts there, and
   * need not open it again.
   */
  private static final class Edge {
    final byte[] sealed = new byte[SEALED_SEGMENT_BYTES];
    final byte[] plain = new byte[SEGMENT_BYTES];
    @Nullable Envelope envelope;
    long segment;
  }

  private final SecretKeySpec key;

  Envelope(byte[] key) {
    this.key = new SecretKeySpec(key, "AES");
  }

  /** Even an empty message has a segment, and so a tag. */
  static long sealedLength(long length) {
    return length + TAG_BYTES * Math.max(1, (length + SEGMENT_BYTES - 1) / SEGMENT_BYTES);
  }

  /** The inverse of {@link #sealedLength}, or 0 for what is too short to be sealed. */
  static long plainLength(long sealed) {
    return Math.max(
        0, sealed - TAG_BYTES * ((sealed + SEALED_SEGMENT_BYTES - 1) / SEALED_SEGMENT_BYTES));
  }

  /** Only once for each envelope. */
  void seal(Slice message, byte[] sealed, int at) {
    try {
      for (int segment = 0, from = 0;
          segment == 0 || from < message.length();
          segment++, from += SEGMENT_BYTES) {
        int length = Math.min(SEGMENT_BYTES, message.length() - from);
        at +=
            cipher(Cipher.ENCRYPT_MODE, segment)
                .doFinal(message.array(), message.offset() + from, length, sealed, at);
      }
    } catch (GeneralSecurityException e) {
      throw new AssertionError("the key and the nonces are valid", e);
    }
  }

  /** Opens a whole message; nothing if it is not genuine. */
  Optional<byte[]> open(Slice sealed) {
    return open(sealed, 0, (int) plainLength(sealed.length()));
  }

  /**
   * Gives a range of the message, from the whole segments that it is in; nothing if one is not
   * genuine.
   */
  Optional<byte[]> open(Slice sealed, long position, int count) {
    byte[] range = new byte[count];
    // Where in the range each segment starts, which for the first may be before it.
    int at = (int) -(position % SEGMENT_BYTES);
    try {
      for (int from = 0; from == 0 || from < sealed.length(); from += SEALED_SEGMENT_BYTES) {
        int length = Math.min(SEALED_SEGMENT_BYTES, sealed.length() - from);
        if (length < TAG_BYTES) {
          return Optional.empty();
        }
        long segment = (position + at) / SEGMENT_BYTES;
        int end = at + length - TAG_BYTES;
        if (at >= 0 && end <= count) {
          decrypt(segment, sealed.slice(from, length), range, at);
        } else {
          System.arraycopy(
              edge(segment, sealed.slice(from, length)),
              Math.max(0, -at),
              range,
              Math.max(0, at),
              Math.min(count, end) - Math.max(0, at));
        }
        at = end;
      }
      return Optional.of(range);
    } catch (AEADBadTagException e) {
      return Optional.empty();
    } catch (GeneralSecurityException e) {
      throw new AssertionError("the key and the nonces are valid", e);
    }
  }

  /** The sealed bytes are compared too, so that damage shows as it would without the edge. */
  private byte[] edge(long segment, Slice sealed) throws GeneralSecurityException {
    Edge edge = EDGE.get();
    if (!equals(edge.envelope)
        || edge.segment != segment
        || !Arrays.equals(
            edge.sealed, 0, sealed.length(), sealed.array(), sealed.offset(), sealed.end())) {
      edge.envelope = null;
      decrypt(segment, sealed, edge.plain, 0);
      edge.envelope = this;
      edge.segment = segment;
      sealed.copyTo(edge.sealed, 0);
    }
    return edge.plain;
  }

  private void decrypt(long segment, Slice sealed, byte[] plain, int at)
      throws GeneralSecurityException {
    cipher(Cipher.DECRYPT_MODE, segment)
        .doFinal(sealed.array(), sealed.offset(), sealed.length(), plain, at);
  }

  private Cipher cipher(int mode, long segment) throws GeneralSecurityException {
    byte[] nonce = new byte[NONCE_BYTES];
    LittleEndian.putLong(nonce, 0, segment);
    Cipher cipher = CIPHER.get();
    cipher.init(mode, key, new GCMParameterSpec(Byte.SIZE * TAG_BYTES, nonce));
    return cipher;
  }

  private static Cipher newCipher() {
    try {
      return Cipher.getInstance("AES/GCM/NoPadding");
    } catch (GeneralSecurityException e) {
      throw new AssertionError("every Java runtime has AES-GCM", e);
    }
  }
}
