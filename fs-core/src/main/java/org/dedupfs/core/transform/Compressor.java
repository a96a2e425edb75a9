package org.dedupfs.core.transform;

import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdException;
import java.util.Arrays;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/** The zstd contexts of one thread. Frames have no magic number, size or checksum of their own. */
final class Compressor implements AutoCloseable {
  private @Nullable ZstdCompressCtx compressor;
  private @Nullable ZstdDecompressCtx decompressor;
  private byte[] scratch = new byte[0];

  /** The compressed bytes, or null unless they are fewer than {@code limit}. */
  byte @Nullable [] compress(Slice data, int level, int limit) {
    if (compressor == null) {
      compressor = new ZstdCompressCtx().setMagicless(true).setContentSize(false).setDictID(false);
    }
    int bound = data.length() + data.length() / 128 + 512;
    if (scratch.length < bound) {
      scratch = new byte[bound];
    }
    int size =
        compressor
            .setLevel(level)
            .compressByteArray(scratch, 0, bound, data.array(), data.offset(), data.length());
    return size < limit ? Arrays.copyOf(scratch, size) : null;
  }

  /** Fills {@code target} exactly. */
  void decompress(Slice frame, Slice target) throws CorruptException {
    if (decompressor == null) {
      decompressor = new ZstdDecompressCtx().setMagicless(true);
    }
    int size;
    try {
      size =
          decompressor.decompressByteArray(
              target.array(),
              target.offset(),
              target.length(),
              frame.array(),
              frame.offset(),
              frame.length());
    } catch (ZstdException e) {
      throw new CorruptException("zstd says: " + e.getMessage(), e);
    }
    if (size != target.length()) {
      throw new CorruptException("expected " + target.length() + " bytes from zstd, found " + size);
    }
  }

  @Override
  public void close() {
    if (compressor != null) {
      compressor.close();
    }
    if (decompressor != null) {
      decompressor.close();
    }
  }
}
