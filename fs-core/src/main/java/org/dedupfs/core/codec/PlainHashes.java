package org.dedupfs.core.codec;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** SHA-256, and a gear that everyone knows. */
final class PlainHashes implements ContentHashes {
  private static final long[] GEAR = Hashes.sequence(0, 256);
  private static final ThreadLocal<MessageDigest> SHA_256 =
      ThreadLocal.withInitial(PlainHashes::newDigest);

  @Override
  public byte[] digest(Slice content) {
    MessageDigest digest = SHA_256.get();
    digest.update(content.array(), content.offset(), content.length());
    return digest.digest();
  }

  @Override
  public byte[] key(byte[] sha256) {
    return sha256;
  }

  @Override
  public long[] gear() {
    return GEAR;
  }

  @Override
  public int disguise(int hash) {
    return hash;
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java runtime has SHA-256", e);
    }
  }
}
