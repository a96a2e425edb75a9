package org.dedupfs.core.transform;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.columns.Sheet;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/** Codes lines of text as templates and columns. For one thread at a time. */
final class ColumnsCodec {
  private static final int PIECE = 128 << 10;

  private final Compressor compressor;

  ColumnsCodec(Compressor compressor) {
    this.compressor = compressor;
  }

  /** Whether a sample of the chunk looks like a log, a table or JSON lines. */
  static boolean suits(Slice chunk) {
    return Sheet.suits(chunk);
  }

  /** The payload, or null if the text is beyond the limits of the format. */
  @Nullable Slice encode(Slice text, int level) {
    ByteWriter out = new ByteWriter();
    for (int at = 0; at < text.length(); at += PIECE) {
      Sheet sheet;
      try {
        sheet = Sheet.split(text.slice(at, Math.min(PIECE, text.length() - at)), true);
      } catch (CorruptException e) {
        return null;
      }
      if (sheet == null) {
        return null;
      }
      out.varint(sheet.text().length()).sized(compressor.pack(sheet.text(), level));
      out.sized(sheet.cells());
    }
    return out.slice();
  }

  /** Fills {@code content}, which has the length of the text. */
  void decode(Slice payload, byte[] content) throws CorruptException {
    ByteReader in = new ByteReader("a payload of columns", payload);
    for (int at = 0; at < content.length; at += PIECE) {
      byte[] piece = new byte[Math.min(PIECE, content.length - at)];
      Slice text = Slice.of(new byte[in.upTo(Sheet.maxText(piece.length))]);
      compressor.unpack(in.sized(), text);
      new Sheet(text, in.sized()).join(piece);
      Slice.of(piece).copyTo(content, at);
    }
  }
}
