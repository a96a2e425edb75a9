package org.dedupfs.core.columns;

import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;

/**
 * Some lines, taken apart.
 *
 * @param length the bytes of the lines
 * @param text their templates and words, in pieces that are still to be compressed
 * @param cells all else, which is compressed
 */
@Internal
public record Sheet(int length, List<Slice> text, Slice cells) {
  /** The most bytes of text in a sheet. */
  public static final int MAX_TEXT = Phrases.MAX_TEXT;

  /** Each sheet but the last has so many bytes of lines, which bounds the time for setting up. */
  public static final int MIN_LENGTH = 4 << 10;

  public int textLength() {
    int size = 0;
    for (Slice piece : text) {
      size += piece.length();
    }
    return size;
  }

  /** Takes as much of the source as a sheet holds, which is most often all. */
  public static Sheet split(Slice source, boolean thorough) {
    Columns columns = new Columns();
    Phrases phrases = new Phrases(columns);
    PhraseIndex index = new PhraseIndex(phrases);
    Splitter splitter = new Splitter(source, columns, phrases, index);
    Slice cells = new SheetWriter(columns, phrases, thorough).write(splitter);
    return new Sheet(source.length() - splitter.remaining(), index.pieces(), cells);
  }

  /** Writes a sheet's lines into the content, and returns their end. The parts may be any bytes. */
  public static int join(Slice text, Slice cells, byte[] content, int at) throws CorruptException {
    return new SheetReader(text, cells, content, at).read();
  }
}
