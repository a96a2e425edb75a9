package org.dedupfs.core.crypto;

import java.util.HexFormat;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bouncycastle.crypto.generators.Argon2BytesGenerator;
import org.bouncycastle.crypto.params.Argon2Parameters;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;

/**
 * The master key, encrypted under one passphrase or key file.
 *
 * @param salt in hexadecimal, as is {@code sealedKey}
 */
public record KeySlot(Cost cost, String salt, String sealedKey) {
  private static final int SALT_BYTES = 16;
  private static final int SEALED_BYTES = MasterKey.BYTES + Envelope.TAG_BYTES;
  private static final Pattern TEXT =
      Pattern.compile("argon2id,([0-9]{1,6}),([0-9]{1,2}),([0-9a-f]{32}),([0-9a-f]{96})");

  /** What each guess costs under Argon2id, in one lane. */
  public record Cost(int kibibytes, int passes) {
    /** As much memory as fits, with a JVM, in the smallest limit that a mount can have. */
    public static final Cost DEFAULT = new Cost(32 << 10, 6);

    /** The most that a slot may ask for, since it is read from a disk that nobody vouches for. */
    private static final int MAX_KIBIBYTES = 256 << 10;

    public Cost {
      if (kibibytes < 8 || kibibytes > MAX_KIBIBYTES || passes < 1) {
        throw new IllegalArgumentException(
            "a key slot asks for " + kibibytes + " KiB and " + passes + " passes");
      }
    }
  }

  public static KeySlot lock(MasterKey key, byte[] secret, UUID store, Cost cost) {
    String salt = HexFormat.of().formatHex(MasterKey.random(SALT_BYTES));
    byte[] sealed = new byte[SEALED_BYTES];
    stretch(secret, store, cost, salt).seal(Slice.of(key.bytes()), sealed, 0);
    return new KeySlot(cost, salt, HexFormat.of().formatHex(sealed));
  }

  public static KeySlot parse(String text) {
    Matcher parts = TEXT.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException("a key slot is malformed");
    }
    return new KeySlot(
        new Cost(Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2))),
        parts.group(3),
        parts.group(4));
  }

  /** The master key, or nothing if the secret is not this slot's. */
  public Optional<MasterKey> unlock(byte[] secret, UUID store) {
    return stretch(secret, store, cost, salt)
        .open(Slice.of(HexFormat.of().parseHex(sealedKey)))
        .map(MasterKey::new);
  }

  @Override
  public String toString() {
    return "argon2id," + cost.kibibytes() + "," + cost.passes() + "," + salt + "," + sealedKey;
  }

  private static Envelope stretch(byte[] secret, UUID store, Cost cost, String salt) {
    Argon2BytesGenerator argon2 = new Argon2BytesGenerator();
    argon2.init(
        new Argon2Parameters.Builder(Argon2Parameters.ARGON2_id)
            .withVersion(Argon2Parameters.ARGON2_VERSION_13)
            .withMemoryAsKB(cost.kibibytes())
            .withIterations(cost.passes())
            .withParallelism(1)
            .withSalt(HexFormat.of().parseHex(salt))
            .withAdditional(new ByteWriter().uuid(store).toArray())
            .build());
    byte[] key = new byte[MasterKey.BYTES];
    argon2.generateBytes(secret, key);
    return new Envelope(key);
  }
}
