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

  /** The text between two looks for a separator is at least this long. */
  private static final int DETECTION_GAP = 4 << 10;

  private static final int SEEN_BITS = 13;
  private static final int MAX_SCORE = 32;

  /** A column whose choice is clear is looked at again after this many fields. */
  private static final int REST = 7;

  private final byte[] text;
  private final int end;
  private final Columns columns;
  private final Phrases phrases;
  private final PhraseIndex index;
  private final Lexer lineLexer;
  private final Lexer fieldLexer;

  /** Hashes of recent fields and of their templates. */
  private final int[] seen = new int[1 << SEEN_BITS];

  /** For each column, above 0 if its fields are new more often than their templates. */
  private final byte[] scores = new byte[Columns.MAX];

  private final byte[] rests = new byte[Columns.MAX];

  private byte separator;
  private int nextDetection;
  private int lastTemplate = -1;
  private boolean changed = true;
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
        && index.size() + phrases.items() + 2 * MAX_LINE + 3 * Columns.MAX <= Phrases.MAX_TEXT;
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
    if (changed && at >= nextDetection) {
      separator = Separators.detect(text, at, end);
      nextDetection = at + DETECTION_GAP;
    }
    int limit = Math.min(end, at + MAX_LINE);
    at =
        separator == Separators.NONE
            ? lineLexer.line(at, limit)
            : lineLexer.row(at, limit, separator);
    int lastCell = batch.size + MAX_CELLS - lineLexer.holes - MAX_FIELD_HOLES;
    int items = phrases.items();
    int line = addPhrase(batch, columns.lines(), lineLexer.template, 0, lineLexer.length);
    changed =
        separator == Separators.NONE
            ? phrases.items() > items || (at - nextDetection) > 16 * DETECTION_GAP
            : line != lastTemplate;
    lastTemplate = line;
    for (int hole = 0; hole < lineLexer.holes; hole++) {
      Column column = phrases.holeColumn(line, hole);
      if (column.kind == Holes.FIELD) {
        splitField(
            batch, column, lineLexer.starts[hole], lineLexer.ends[hole], batch.size < lastCell);
      } else {
        addLeaf(batch, column, lineLexer, hole);
      }
    }
  }

  private void splitField(Batch batch, Column column, int from, int to, boolean hasRoom) {
    int number = column.number;
    boolean resting = rests[number] > 0;
    rests[number] -= (byte) (resting ? 1 : 0);
    if (hasRoom && (!resting || scores[number] > 0)) {
      fieldLexer.field(from, to);
      if (fieldLexer.holes > 0 && (resting || gainsFromHoles(number, from, to))) {
        int field = addPhrase(batch, column, fieldLexer.template, 0, fieldLexer.length);
        for (int hole = 0; hole < fieldLexer.holes; hole++) {
          addLeaf(batch, phrases.holeColumn(field, hole), fieldLexer, hole);
        }
        return;
      }
    }
    addPhrase(batch, column, text, from, to);
  }

  /** Numbers pay in a measurement or a message, but not in a name that comes again as a whole. */
  private boolean gainsFromHoles(int column, int from, int to) {
    if (isNumeric()) {
      return true;
    }
    boolean oldField = recurs(PhraseIndex.hash(column, text, from, to));
    boolean oldTemplate =
        recurs(PhraseIndex.hash(column, fieldLexer.template, 0, fieldLexer.length));
    int score = scores[column] + (oldField ? -1 : oldTemplate ? GAIN : -2);
    scores[column] = (byte) Math.max(-MAX_SCORE, Math.min(MAX_SCORE, score));
    rests[column] = (byte) (Math.abs(score) > MAX_SCORE ? REST : 0);
    return score > 0;
  }

  static final int GAIN = Integer.getInteger("g", 3);

  /** Whether the template is one cell, or has no more letters than a time or an exponent has. */
  private boolean isNumeric() {
    if (fieldLexer.length == 1) {
      return true;
    }
    int letters = 0;
    for (int i = 0; i < fieldLexer.length && letters <= 2; i++) {
      byte b = fieldLexer.template[i];
      letters += !Ascii.isLetter(b) ? 0 : b == 'T' || b == 'Z' || (b | 0x20) == 'e' ? 1 : 3;
    }
    return letters <= 2;
  }

  private boolean recurs(long hash) {
    int slot = (int) (hash >>> (Long.SIZE - SEEN_BITS));
    int before = seen[slot];
    seen[slot] = (int) (hash >>> 16);
    return before == seen[slot];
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
