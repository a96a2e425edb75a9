package org.dedupfs.core.journal;

import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdException;
import java.nio.ByteBuffer;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/** Undoes {@link FramePacker}, for the frames of one journal in their order. */
final class FrameUnpacker implements AutoCloseable {
  private final String path;
  private @Nullable ZstdDecompressCtx stream;

  FrameUnpacker(String path) {
    this.path = path;
  }

  /** The records in the next body, packed or not. */
  Slice unpack(Slice body) throws CorruptException {
    ByteReader in = new ByteReader(path, body);
    if (in.u8() != FramePacker.MARK) {
      return body;
    }
    if (stream == null) {
      stream = new ZstdDecompressCtx().setMagicless(true).setLongMax(FramePacker.WINDOW_LOG);
    }
    int length = in.upTo(Frames.MAX_BODY_BYTES);
    // The spare byte shows a frame that holds more than it says.
    ByteBuffer records = ByteBuffer.allocate(length + 1);
    ByteBuffer packed = in.rest().asBuffer();
    try {
      for (int left = Integer.MAX_VALUE; packed.remaining() + records.remaining() < left; ) {
        left = packed.remaining() + records.remaining();
        stream.decompressByteBufferStream(records, packed);
      }
    } catch (ZstdException e) {
      throw in.corrupt("zstd says: " + e.getMessage());
    }
    in.expect("bytes of records", length, records.position());
    return new Slice(records.array(), 0, length);
  }

  @Override
  public void close() {
    if (stream != null) {
      stream.close();
    }
  }
}
