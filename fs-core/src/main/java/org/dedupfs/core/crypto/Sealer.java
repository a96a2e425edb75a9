package org.dedupfs.core.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * Gives each message a key of its own, from a fresh random salt, its identity and its length. No
 * counter has to survive a crash for nonces to stay unique, and writing the same thing again, as a
 * rewrite does, uses a new key.
 */
public final class Sealer implements Seal {
  static final int SALT_BYTES = 24;

  private final Hmac keys;

  Sealer(byte[] key) {
    this.keys = new Hmac(key);
  }

  @Override
  public Slice seal(String identity, Slice message) {
    byte[] salt = MasterKey.random(SALT_BYTES);
    byte[] sealed = Arrays.copyOf(salt, Math.toIntExact(sealedLength(message.length())));
    envelope(identity, sealed.length, Slice.of(salt)).seal(message, sealed, SALT_BYTES);
    return Slice.of(sealed);
  }

  @Override
  public Slice open(String identity, Slice sealed) throws CorruptException {
    if (sealed.length() < SALT_BYTES) {
      throw notGenuine(identity);
    }
    return envelope(identity, sealed.length(), sealed.slice(0, SALT_BYTES))
        .open(sealed.skip(SALT_BYTES), 0)
        .orElseThrow(() -> notGenuine(identity));
  }

  Envelope envelope(String identity, long sealedLength, Slice salt) {
    return new Envelope(
        keys.of(
            new ByteWriter()
                .bytes(salt)
                .u64(sealedLength)
                .bytes(Slice.of(identity.getBytes(UTF_8)))
                .slice()));
  }

  static long sealedLength(long length) {
    return SALT_BYTES + Envelope.sealedLength(length);
  }

  static CorruptException notGenuine(String identity) {
    return new CorruptException(identity + " is damaged, or has been tampered with");
  }
}
