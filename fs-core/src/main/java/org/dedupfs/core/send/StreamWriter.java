package org.dedupfs.core.send;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.OutputStream;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/** Writes frames as a stream. It writes nothing before the first. */
@Internal
public final class StreamWriter {
  private final OutputStream out;
  private final StreamGuard guard = new StreamGuard();
  private final byte[] keySlot;
  private long bytes;

  /** With a secret, the stream is encrypted. */
  public StreamWriter(OutputStream out, byte @Nullable [] secret, KeySlot.Cost cost) {
    this.out = out;
    if (secret == null) {
      keySlot = new byte[0];
    } else {
      MasterKey key = MasterKey.generate();
      guard.encryptWith(key);
      keySlot = KeySlot.lock(key, secret, StreamGuard.NO_STORE, cost).toString().getBytes(US_ASCII);
    }
  }

  public void write(Slice frame) throws IOException {
    if (bytes == 0) {
      put(new ByteWriter().bytes(Slice.of(StreamGuard.MAGIC)).u8(StreamGuard.VERSION).slice());
      putBody(Slice.of(keySlot));
    }
    putBody(guard.seal(frame));
  }

  /** Marks the stream as whole, and returns its length. */
  public long finish() throws IOException {
    write(Slice.of(new byte[0]));
    return bytes;
  }

  private void putBody(Slice body) throws IOException {
    put(new ByteWriter().u32(body.length()).withChecksum().slice());
    put(body);
    put(Slice.of(guard.nextTag(body)));
  }

  private void put(Slice part) throws IOException {
    try {
      out.write(part.array(), part.offset(), part.length());
    } catch (IOException e) {
      throw new IOException("the stream cannot be written: " + e.getMessage(), e);
    }
    bytes += part.length();
  }
}
