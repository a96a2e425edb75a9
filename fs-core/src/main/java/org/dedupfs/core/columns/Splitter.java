package org.dedupfs.core.columns;

import org.dedupfs.core.codec.Slice;

/** Turns lines into phrases and cells. */
final class Splitter {
  /** A line is cut after this many bytes or holes. */
  private static final int MAX_LINE = 32 << 10;

  private static final int MAX_LINE_HOLES = 2 << 10;
  private static final int MAX_FIELD_HOLES = 128;

  /** The most cells of a line. Fields that would pass it keep their numbers as text. */
  static final int MAX_CELLS = 6 << 10;

  /** The least text between two looks for a separator. */
  private static final int DETECTION_GAP = 8 << 10;

  /** Phrases and holes count as so much text, so that a sheet never has the most of both. */
  private static final int ITEM_BYTES = 16;

  private static final int MAX_UNIT = 8;

  private final byte[] text;
  private final int end;
  private final Columns columns;
  private final Phrases phrases;
  private final PhraseIndex index;
  private final Lexer lineLexer;
  private final Lexer fieldLexer;
  private final Novelty novelty = new Novelty();
  private byte separator;
  private int nextDetection;
  private int at;

  Splitter(Slice source, Columns columns, Phrases phrases, PhraseIndex index) {
    this.columns = columns;
    this.phrases = phrases;
    this.index = index;
    text = source.array();
    at = source.offset();
    end = source.end();
    lineLexer = new Lexer(source, MAX_LINE, MAX_LINE_HOLES);
    fieldLexer = new Lexer(source, MAX_LINE, MAX_FIELD_HOLES);
  }

  int remaining() {
    return end - at;
  }

  /** Whether there is another line, and the sheet has room for the most that it could add. */
  boolean hasLine() {
    return at < end
        && phrases.items() + 2 * MAX_CELLS <= Phrases.MAX_ITEMS
        && index.size() + ITEM_BYTES * phrases.items() + 2 * MAX_LINE + 3 * Columns.MAX
            <= Phrases.MAX_TEXT;
  }

  void fill(Batch batch) {
    batch.clear();
    while (hasLine() && !batch.isFull()) {
      splitLine(batch);
      batch.lines++;
    }
    batch.link();
  }

  private void splitLine(Batch batch) {
    lexLine();
    int lastCell = batch.size + MAX_CELLS - lineLexer.holes - MAX_FIELD_HOLES;
    int line = addPhrase(batch, columns.lines(), lineLexer.template, 0, lineLexer.length);
    for (int hole = 0; hole < lineLexer.holes; hole++) {
      Column column = phrases.holeColumn(line, hole);
      int from = lineLexer.starts[hole];
      int to = lineLexer.ends[hole];
      if (column.kind != Holes.FIELD) {
        addLeaf(batch, column, lineLexer, hole);
      } else if (batch.size < lastCell && lexField(column, from, to)) {
        addField(batch, column);
      } else {
        addPhrase(batch, column, text, from, to);
      }
    }
  }

  private void lexLine() {
    int from = at;
    if (from >= nextDetection) {
      separator = Separators.detect(text, from, end);
      nextDetection = from + DETECTION_GAP;
    }
    int limit = from + Math.min(end - from, MAX_LINE);
    if (separator != Separators.NONE) {
      at = lineLexer.row(from, limit, separator);
    } else {
      at = lineLexer.line(from, limit);
      if (novelty.isWordy(PhraseIndex.hash(0, lineLexer.template, 0, lineLexer.length))) {
        lineLexer.words(from, at);
      }
    }
  }

  /** Returns false if the field is better kept whole. */
  private boolean lexField(Column column, int from, int to) {
    boolean resting = novelty.rests(column);
    if (resting && !novelty.gainsFromHoles(column)) {
      return false;
    }
    fieldLexer.field(from, to);
    if (fieldLexer.holes == 0 || resting || isQuantity() || isNumeric()) {
      return fieldLexer.holes > 0;
    }
    novelty.noteField(
        column,
        PhraseIndex.hash(column.number, text, from, to),
        PhraseIndex.hash(column.number, fieldLexer.template, 0, fieldLexer.length));
    return novelty.gainsFromHoles(column);
  }

  private void addField(Batch batch, Column column) {
    int field = addPhrase(batch, column, fieldLexer.template, 0, fieldLexer.length);
    for (int hole = 0; hole < fieldLexer.holes; hole++) {
      addLeaf(batch, phrases.holeColumn(field, hole), fieldLexer, hole);
    }
  }

  /** Whether the field is a number with a unit. */
  private boolean isQuantity() {
    return fieldLexer.holes == 1
        && fieldLexer.length <= 1 + MAX_UNIT
        && (fieldLexer.template[0] == Holes.NUMBER || Numerals.decimals(fieldLexer.forms[0]) > 0);
  }

  /** Whether the field's template has no more letters than a time or an exponent has. */
  private boolean isNumeric() {
    int letters = 0;
    for (int i = 0; i < fieldLexer.length; i++) {
      byte b = fieldLexer.template[i];
      if (Ascii.isLetter(b) && (++letters > 2 || (b != 'T' && b != 'Z' && b != 'e' && b != 'E'))) {
        return false;
      }
    }
    return true;
  }

  private void addLeaf(Batch batch, Column column, Lexer lexer, int hole) {
    if (column.kind == Holes.WORD) {
      addPhrase(batch, column, text, lexer.starts[hole], lexer.ends[hole]);
    } else {
      batch.add(column, lexer.digits[hole], lexer.forms[hole]);
    }
  }

  private int addPhrase(Batch batch, Column column, byte[] bytes, int from, int to) {
    int phrase = index.intern(column, bytes, from, to);
    batch.add(column, phrases.index(phrase), 0);
    return phrase;
  }
}
