package org.dedupfs.core.crypto;

import java.util.Arrays;
import org.bouncycastle.crypto.macs.SipHash;
import org.bouncycastle.crypto.params.KeyParameter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;

/** The hashes of an encrypted store. */
final class KeyedHashes implements ContentHashes {
  private static final int SIP_KEY_BYTES = 16;

  private final Hmac fingerprints;
  private final long[] gear = new long[256];
  private final KeyParameter features;

  KeyedHashes(MasterKey key) {
    fingerprints = new Hmac(key.derive("fingerprints", MasterKey.BYTES));
    byte[] table = key.derive("gear", gear.length * Long.BYTES);
    Arrays.setAll(gear, i -> LittleEndian.getLong(table, i * Long.BYTES));
    features = new KeyParameter(key.derive("features", SIP_KEY_BYTES));
  }

  @Override
  public byte[] digest(Slice content) {
    return key(PLAIN.digest(content));
  }

  @Override
  public byte[] key(byte[] sha256) {
    return fingerprints.of(Slice.of(sha256));
  }

  @Override
  public long[] gear() {
    return gear;
  }

  @Override
  public int disguise(int hash) {
    byte[] message = new byte[Integer.BYTES];
    LittleEndian.putInt(message, 0, hash);
    SipHash mac = new SipHash();
    mac.init(features);
    mac.update(message, 0, message.length);
    return (int) mac.doFinal();
  }
}
