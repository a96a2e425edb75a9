package org.dedupfs.core.transform;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.columns.LineProbe;
import org.dedupfs.core.columns.Sheet;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/** Codes lines of text as templates and columns. For one thread at a time. */
final class ColumnsCodec {
  /** From this level of zstd on, the encoder also looks harder. */
  private static final int THOROUGH_LEVEL = 10;

  private final Compressor compressor;

  ColumnsCodec(Compressor compressor) {
    this.compressor = compressor;
  }

  /** Whether a sample of the chunk looks like a log, a table or JSON lines. */
  static boolean suits(Slice chunk) {
    return LineProbe.suits(chunk);
  }

  /** The payload, or null if it would be longer than the text. */
  @Nullable Slice encode(Slice text, int level) {
    ByteWriter out = new ByteWriter();
    for (int at = 0; at < text.length(); ) {
      Sheet sheet = Sheet.split(text.skip(at), level >= THOROUGH_LEVEL);
      int size = 0;
      for (Slice piece : sheet.text()) {
        size += piece.length();
      }
      out.varint(size);
      int o = out.size();
      for (Slice piece : sheet.text()) {
        out.varint(piece.length())
            .sized(compressor.pack(piece, textLevel(level, size, sheet.length())));
      }
      if (Boolean.getBoolean("v"))
        System.out.println(
            "  len "
                + sheet.length()
                + " text "
                + size
                + " -> "
                + (out.size() - o)
                + " cells "
                + sheet.cells().length());
      out.sized(sheet.cells());
      at += sheet.length();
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
      at = Sheet.join(text, in.sized(), content, at);
    }
    in.expect("spare bytes", 0, in.remaining());
  }

  /** The less text a sheet has, the more time there is for each byte of it. */
  private static int textLevel(int level, int text, int lines) {
    return Math.max(
        level, 8 * text < lines ? Integer.getInteger("z1", 9) : Integer.getInteger("z2", 6));
  }
}
