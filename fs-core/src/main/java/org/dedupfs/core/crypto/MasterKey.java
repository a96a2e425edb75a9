package org.dedupfs.core.crypto;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.security.SecureRandom;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.generators.HKDFBytesGenerator;
import org.bouncycastle.crypto.params.HKDFParameters;
import org.dedupfs.core.codec.ContentHashes;

/** The secret of an encrypted store. It never changes, and is used only to derive other keys. */
public final class MasterKey {
  public static final int BYTES = 32;
  private static final SecureRandom RANDOM = new SecureRandom();

  private final byte[] bytes;

  public MasterKey(byte[] bytes) {
    if (bytes.length != BYTES) {
      throw new IllegalArgumentException("a key has " + BYTES + " bytes, not " + bytes.length);
    }
    this.bytes = bytes.clone();
  }

  public static MasterKey generate() {
    return new MasterKey(random(BYTES));
  }

  /** For handing the key to a daemon. */
  public byte[] bytes() {
    return bytes.clone();
  }

  public Sealer sealer() {
    return new Sealer(derive("sealing", BYTES));
  }

  public ContentHashes hashes() {
    return new KeyedHashes(this);
  }

  /** HKDF with SHA-256 and no salt. */
  byte[] derive(String purpose, int length) {
    HKDFBytesGenerator hkdf = new HKDFBytesGenerator(new SHA256Digest());
    hkdf.init(new HKDFParameters(bytes, null, ("dedupfs " + purpose).getBytes(US_ASCII)));
    byte[] derived = new byte[length];
    hkdf.generateBytes(derived, 0, length);
    return derived;
  }

  static byte[] random(int length) {
    byte[] random = new byte[length];
    RANDOM.nextBytes(random);
    return random;
  }
}
