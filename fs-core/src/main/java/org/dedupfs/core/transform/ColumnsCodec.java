package org.dedupfs.core.transform;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.columns.LineProbe;
import org.dedupfs.core.columns.Sheet;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * Codes lines of text as templates and columns, as docs/format-columns.md describes. It is for one
 * thread at a time, and keeps nothing between calls.
 */
final class ColumnsCodec {
  /** From this level of zstd on, the encoder also looks harder. */
  private static final int THOROUGH_LEVEL = 10;

  private static final int TEXT_LEVEL = 6;
  private static final int SHORT_TEXT_LEVEL = 9;

  private final Compressor compressor;

  ColumnsCodec(Compressor compressor) {
    this.compressor = compressor;
  }

  /** Whether a sample of the chunk looks like a log, a table or JSON lines. */
  static boolean suits(Slice chunk) {
    return LineProbe.suits(chunk);
  }

  /** The payload, or null as soon as it is no shorter than the text that it holds. */
  @Nullable Slice encode(Slice text, int level) {
    ByteWriter out = new ByteWriter();
    for (int at = 0; at < text.length(); ) {
      Sheet sheet = Sheet.split(text.skip(at), level >= THOROUGH_LEVEL);
      int textLevel = textLevel(level, sheet);
      out.varint(sheet.textLength());
      for (Slice piece : sheet.text()) {
        out.varint(piece.length()).sized(compressor.pack(piece, textLevel));
      }
      out.sized(sheet.cells());
      at += sheet.length();
      if (out.size() >= at) {
        return null;
      }
    }
    return out.slice();
  }

  /** Fills {@code content}, which has the length of the text. */
  void decode(Slice payload, byte[] content) throws CorruptException {
    ByteReader in = new ByteReader("a payload of columns", payload);
    for (int at = 0; at < content.length; ) {
      Slice text = Slice.of(new byte[in.upTo(Sheet.MAX_TEXT)]);
      for (int filled = 0; filled < text.length(); ) {
        Slice piece = text.slice(filled, in.upTo(text.length() - filled));
        compressor.unpack(in.sized(), piece);
        filled += piece.length();
      }
      int end = Sheet.join(text, in.sized(), content, at);
      if (end < content.length && end - at < Sheet.MIN_LENGTH) {
        throw in.corrupt("a sheet ends after " + (end - at) + " bytes");
      }
      at = end;
    }
    in.expect("spare bytes", 0, in.remaining());
  }

  /** The less text a sheet has, the more time there is for each byte of it. */
  private static int textLevel(int level, Sheet sheet) {
    if (level == Policy.UNCOMPRESSED) {
      return level;
    }
    return Math.max(
        level, 8L * sheet.textLength() < sheet.length() ? SHORT_TEXT_LEVEL : TEXT_LEVEL);
  }
}
