package org.dedupfs.core.columns;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/** Puts the lines of one sheet together again. */
final class SheetReader {
  /** With this, the time that a sheet takes is bounded by the bytes that it gives. */
  private static final int MAX_CELLS_A_BYTE = 4;

  private final Columns columns = new Columns();
  private final Phrases phrases = new Phrases(columns);
  private final CellModel model;
  private final Printer printer;
  private final byte[] text;
  private final ByteReader parts;

  /** For each column, what is left of its part of the text. */
  private final ByteReader[] unread = new ByteReader[Columns.MAX];

  /** For each column of numbers, where its latest cell was printed. */
  private final int[] starts = new int[Columns.MAX];

  private final int[] ends = new int[Columns.MAX];
  private final byte[] content;
  private int cells;

  SheetReader(Slice text, Slice code, byte[] content, int at) {
    this.text = text.array();
    this.content = content;
    parts = new ByteReader("the text of a sheet", text);
    model = new CellModel(Coder.decoder(code), columns);
    printer = new Printer(content, at);
  }

  /** Returns where the lines end in the content. */
  int read() throws CorruptException {
    for (int lines = model.startBatch(0); lines > 0; lines = model.startBatch(0)) {
      for (int i = 0; i < lines; i++) {
        readLine();
      }
    }
    return printer.position();
  }

  private void readLine() throws CorruptException {
    int start = printer.position();
    cells = 0;
    int line = readPhrase(columns.lines());
    int from = phrases.start(line);
    for (int hole = 0, holes = phrases.holes(line); hole < holes; hole++) {
      int at = phrases.holeAt(line, hole);
      printer.copy(text, from, at);
      from = at + 1;
      Column column = phrases.holeColumn(line, hole);
      if (column.kind == Holes.FIELD) {
        readField(column);
      } else {
        readLeaf(column);
      }
    }
    printer.copy(text, from, phrases.end(line));
    if (cells > MAX_CELLS_A_BYTE * (printer.position() - start)) {
      throw Damage.of("a line has too many empty cells");
    }
  }

  private void readField(Column column) throws CorruptException {
    int field = readPhrase(column);
    int from = phrases.start(field);
    for (int hole = 0, holes = phrases.holes(field); hole < holes; hole++) {
      int at = phrases.holeAt(field, hole);
      printer.copy(text, from, at);
      from = at + 1;
      readLeaf(phrases.holeColumn(field, hole));
    }
    printer.copy(text, from, phrases.end(field));
  }

  private void readLeaf(Column column) throws CorruptException {
    if (column.kind == Holes.FIELD) {
      throw Damage.of("a field is within a field");
    } else if (column.kind == Holes.WORD) {
      int word = readPhrase(column);
      printer.copy(text, phrases.start(word), phrases.end(word));
      return;
    }
    long digits = column.digits;
    int form = column.form;
    if (advance(column)) {
      model.codeNumber(column, 0, 0);
    }
    int number = column.number;
    if (column.digits == digits && column.form == form && ends[number] > 0) {
      printer.copy(content, starts[number], ends[number]);
    } else {
      starts[number] = printer.position();
      printer.print(column.kind, column.digits, column.form);
      ends[number] = printer.position();
    }
  }

  private int readPhrase(Column column) throws CorruptException {
    if (advance(column) && model.codePhrase(column, 0)) {
      addPhrase(column);
    }
    return phrases.get(column.number, (int) column.digits);
  }

  private boolean advance(Column column) throws CorruptException {
    cells++;
    if (model.needsPlan(column)) {
      model.codePlan(column, column.plan);
    }
    return model.advance(column);
  }

  private void addPhrase(Column column) throws CorruptException {
    if (unread[column.number] == null) {
      unread[column.number] = new ByteReader("the text of a column", parts.sized());
    }
    ByteReader in = unread[column.number];
    Slice phrase;
    if (column.kind == Holes.WORD) {
      phrase = in.bytes(Damage.below(Phrases.MAX_TEXT, model.codeLength(column, 0)));
    } else {
      phrase = in.bytes(templateLength(in));
      in.u8();
    }
    if (phrases.add(column, text, phrase.offset(), phrase.end()) < 0) {
      throw Damage.of("a sheet has too many phrases");
    }
  }

  private int templateLength(ByteReader in) throws CorruptException {
    int start = in.bytes(0).offset();
    int length = 0;
    while (length < in.remaining() && text[start + length] != Holes.LINE) {
      length++;
    }
    return length;
  }
}
