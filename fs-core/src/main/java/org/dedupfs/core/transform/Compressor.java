package org.dedupfs.core.transform;

import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdDictContentType;
import com.github.luben.zstd.ZstdException;
import java.util.Arrays;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * zstd, for one thread. Frames have no magic number, size or checksum of their own. A context
 * copies its dictionary outside the heap, so none keeps one between calls.
 */
final class Compressor implements AutoCloseable {
  private static final byte[] NO_DICTIONARY = {};

  /** A frame has about this much overhead. */
  private static final int MIN_BYTES = 16;

  private final ZstdContexts contexts;
  private @Nullable ZstdDecompressCtx decompressor;
  private byte[] scratch = {};

  Compressor(ZstdContexts contexts) {
    this.contexts = contexts;
  }

  /** The data compressed or, if that is no shorter, the data itself. */
  Slice pack(Slice data, int level) {
    return pack(data, NO_DICTIONARY, level);
  }

  Slice pack(Slice data, byte[] dictionary, int level) {
    byte[] packed =
        level == Policy.UNCOMPRESSED || data.length() < MIN_BYTES
            ? null
            : compress(data, dictionary, level);
    return packed == null ? data : Slice.of(packed);
  }

  /** The inverse of {@link #pack}. */
  void unpack(Slice packed, Slice target) throws CorruptException {
    unpack(packed, NO_DICTIONARY, target);
  }

  void unpack(Slice packed, byte[] dictionary, Slice target) throws CorruptException {
    if (packed.length() == target.length()) {
      packed.copyTo(target.array(), target.offset());
    } else {
      decompress(packed, dictionary, target);
    }
  }

  /** The compressed bytes, or null unless they are fewer. */
  private byte @Nullable [] compress(Slice data, byte[] dictionary, int level) {
    int size = contexts.with(level, context -> intoScratch(context, data, dictionary));
    return size < data.length() ? Arrays.copyOf(scratch, size) : null;
  }

  private int intoScratch(ZstdCompressCtx context, Slice data, byte[] dictionary) {
    int bound = data.length() + data.length() / 128 + 512;
    if (scratch.length < bound) {
      scratch = new byte[bound];
    }
    if (dictionary.length > 0) {
      // Left to guess, zstd would parse a basis that happens to start like one of its own
      // dictionaries.
      context.loadDict(dictionary, ZstdDictContentType.RAW_CONTENT);
    }
    try {
      return context.compressByteArray(
          scratch, 0, bound, data.array(), data.offset(), data.length());
    } finally {
      if (dictionary.length > 0) {
        context.loadDict(NO_DICTIONARY, ZstdDictContentType.RAW_CONTENT);
      }
    }
  }

  /** Fills {@code target} exactly. */
  private void decompress(Slice frame, byte[] dictionary, Slice target) throws CorruptException {
    if (decompressor == null) {
      decompressor = new ZstdDecompressCtx().setMagicless(true);
    }
    if (dictionary.length > 0) {
      decompressor.loadDict(dictionary, ZstdDictContentType.RAW_CONTENT);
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
    } finally {
      if (dictionary.length > 0) {
        decompressor.loadDict(NO_DICTIONARY, ZstdDictContentType.RAW_CONTENT);
      }
    }
    if (size != target.length()) {
      throw new CorruptException("expected " + target.length() + " bytes from zstd, found " + size);
    }
  }

  @Override
  public void close() {
    if (decompressor != null) {
      decompressor.close();
    }
  }
}
