package org.dedupfs.core.transform;

import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdDictContentType;
import com.github.luben.zstd.ZstdException;
import java.util.Arrays;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/** The zstd contexts of one thread. Frames have no magic number, size or checksum of their own. */
final class Compressor implements AutoCloseable {
  private static final byte[] NO_DICTIONARY = {};

  /** A frame has about this much overhead. */
  private static final int MIN_BYTES = 16;

  /** Above this level zstd would choose tables of up to 16 MiB for a chunk with its bases. */
  private static final int LAST_SMALL_LEVEL = 3;

  private static final int HASH_LOG = 16;
  private static final int CHAIN_LOG = 18;

  private @Nullable ZstdCompressCtx compressor;
  private @Nullable ZstdDecompressCtx decompressor;
  private boolean compressorHasDictionary;
  private boolean decompressorHasDictionary;
  private byte[] scratch = {};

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
    if (compressor == null) {
      compressor = new ZstdCompressCtx().setMagicless(true).setContentSize(false).setDictID(false);
    }
    boolean capped = level > LAST_SMALL_LEVEL;
    compressor
        .setLevel(level)
        .setHashLog(capped ? HASH_LOG : 0)
        .setChainLog(capped ? CHAIN_LOG : 0);
    if (dictionary.length > 0 || compressorHasDictionary) {
      // Left to guess, zstd would parse a basis that happens to start like one of its own
      // dictionaries.
      compressor.loadDict(dictionary, ZstdDictContentType.RAW_CONTENT);
      compressorHasDictionary = dictionary.length > 0;
    }
    int bound = data.length() + data.length() / 128 + 512;
    if (scratch.length < bound) {
      scratch = new byte[bound];
    }
    int size =
        compressor.compressByteArray(scratch, 0, bound, data.array(), data.offset(), data.length());
    return size < data.length() ? Arrays.copyOf(scratch, size) : null;
  }

  /** Fills {@code target} exactly. */
  private void decompress(Slice frame, byte[] dictionary, Slice target) throws CorruptException {
    if (decompressor == null) {
      decompressor = new ZstdDecompressCtx().setMagicless(true);
    }
    if (dictionary.length > 0 || decompressorHasDictionary) {
      decompressor.loadDict(dictionary, ZstdDictContentType.RAW_CONTENT);
      decompressorHasDictionary = dictionary.length > 0;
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
