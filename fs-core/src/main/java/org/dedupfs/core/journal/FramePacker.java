package org.dedupfs.core.journal;

import com.github.luben.zstd.EndDirective;
import com.github.luben.zstd.ZstdCompressCtx;
import java.nio.ByteBuffer;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.jspecify.annotations.Nullable;

/**
 * Compresses the records of a journal's frames as one stream, so that a page which a program writes
 * again costs about the bytes that have changed. Not thread-safe.
 */
final class FramePacker implements AutoCloseable {
  /** Stands where the first record has its type. */
  static final int MARK = 7;

  static final int WINDOW_LOG = 19;
  private static final int LEVEL = 3;
  private static final int TABLE_LOG = 16;

  private @Nullable ZstdCompressCtx stream;

  /** The body of the next frame. Every body must be stored, or else none after it. */
  Slice pack(Slice records) {
    if (stream == null) {
      stream = new ZstdCompressCtx().setMagicless(true).setLevel(LEVEL);
      stream.setWindowLog(WINDOW_LOG).setHashLog(TABLE_LOG).setChainLog(TABLE_LOG);
    }
    ByteBuffer body = ByteBuffer.allocate(records.length() + records.length() / 128 + 512);
    body.put(new ByteWriter().u8(MARK).varint(records.length()).slice().asBuffer());
    if (!stream.compressByteBufferStream(body, records.asBuffer(), EndDirective.FLUSH)) {
      throw new IllegalStateException("zstd has exceeded its bound");
    }
    return new Slice(body.array(), 0, body.position());
  }

  @Override
  public void close() {
    if (stream != null) {
      stream.close();
    }
  }
}
