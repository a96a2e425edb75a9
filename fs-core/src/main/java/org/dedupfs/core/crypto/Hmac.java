package org.dedupfs.core.crypto;

import java.security.GeneralSecurityException;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.dedupfs.core.codec.Slice;

/** HMAC-SHA-256 under one key. Thread-safe. */
final class Hmac {
  private static final String ALGORITHM = "HmacSHA256";

  @SuppressWarnings(
      "ThreadLocalUsage") // Each instance has its own key, and lives as long as its store.
  private final ThreadLocal<Mac> macs;

  Hmac(byte[] key) {
    macs = ThreadLocal.withInitial(() -> newMac(key));
  }

  byte[] of(Slice message) {
    Mac mac = macs.get();
    mac.update(message.array(), message.offset(), message.length());
    return mac.doFinal();
  }

  private static Mac newMac(byte[] key) {
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(new SecretKeySpec(key, ALGORITHM));
      return mac;
    } catch (GeneralSecurityException e) {
      throw new AssertionError("every Java runtime has " + ALGORITHM, e);
    }
  }
}
