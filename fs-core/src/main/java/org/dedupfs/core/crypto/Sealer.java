package org.dedupfs.core.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * Gives each message a key of its own, from a fresh random salt, its identity and its length. No
 * counter has to survive a crash for nonces to stay unique, and writing the same thing again, as a
 * rewrite does, uses a new key.
 */
public final class Sealer implements Seal {
  static final int SALT_BYTES = 24;

  private static final int WARM_UP_ROUNDS = 8000;
  private static final int WARM_UP_BYTES = 80;

  private final Hmac keys;

  Sealer(byte[] key) {
    this.keys = new Hmac(key);
  }

  /**
   * The JVM uses the processor's AES instructions only in code that it has seen run some thousand
   * times, and is far slower until then. A daemon runs this while it mounts.
   */
  public static void warmUp() {
    byte[] key = new byte[MasterKey.BYTES];
    Slice zeros = Slice.of(new byte[WARM_UP_BYTES]);
    byte[] sealed = new byte[WARM_UP_BYTES + Envelope.TAG_BYTES];
    for (int round = 0; round < WARM_UP_ROUNDS; round++) {
      LittleEndian.putInt(key, 0, round);
      Envelope envelope = new Envelope(key);
      // Code that has seen only whole blocks is thrown away at the first partial one.
      Slice message = zeros.skip(round % 2);
      envelope.seal(message, sealed, 0);
      var unused = envelope.open(new Slice(sealed, 0, message.length() + Envelope.TAG_BYTES));
    }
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
        .open(sealed.skip(SALT_BYTES))
        .map(Slice::of)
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
