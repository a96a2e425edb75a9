package org.dedupfs.core.columns;

import org.dedupfs.core.codec.Slice;

/**
 * Takes the cells out of a line or a field, and leaves its template. Any choice of cells gives the
 * text back, so the rules here may change.
 */
final class Lexer {
  private static final int DIGIT = 1;
  private static final int STRUCTURE = 2;
  private static final byte[] CLASSES = new byte[256];

  /** A line with more words is taken for prose. */
  private static final int MAX_WORDS = 24;

  static {
    for (int b = 0; b < 128; b++) {
      boolean structure = Holes.isReserved((byte) b) || b == '\n' || b == '"';
      CLASSES[b] = (byte) (Ascii.isDigit((byte) b) ? DIGIT : structure ? STRUCTURE : 0);
    }
  }

  final byte[] template;
  int length;

  /** For each hole: its range, and its digits and form unless it takes a phrase. */
  final int[] starts;

  final int[] ends;
  final long[] digits;
  final int[] forms;
  int holes;

  private final byte[] text;
  private final NumeralScanner numerals;
  private int end;
  private int at;

  /** The text from here on is not yet in the template. */
  private int literal;

  Lexer(Slice source, int maxLength, int maxHoles) {
    text = source.array();
    numerals = new NumeralScanner(text);
    template = new byte[2 * Math.min(source.length(), maxLength)];
    starts = new int[maxHoles];
    ends = new int[maxHoles];
    digits = new long[maxHoles];
    forms = new int[maxHoles];
  }

  /** Takes a line of a table, or as much as it may, and returns where that ends. */
  int row(int from, int limit, byte separator) {
    start(from, limit);
    while (at < end && holes < starts.length - 1) {
      int to = text[at] == '"' ? quoteEnd(at + 1, false) : at;
      while (to < end && text[to] != separator && !endsField(text[to])) {
        to++;
      }
      add(Holes.FIELD, at, to);
      if (at < end && Holes.isReserved(text[at])) {
        reserved();
      } else if (at < end) {
        at += text[at] == '\r' && is(at + 1, '\n') ? 2 : 1;
        if (text[at - 1] == '\n') {
          break;
        }
      }
    }
    flush(at);
    return at;
  }

  /** The same for any other line. */
  int line(int from, int limit) {
    start(from, limit);
    while (holes < starts.length && skipTo(DIGIT | STRUCTURE)) {
      byte next = text[at];
      if (Ascii.isDigit(next)) {
        numeral();
      } else if (next == '\n') {
        at++;
        break;
      } else if (next == '"') {
        quoted();
      } else {
        reserved();
      }
    }
    flush(at);
    return at;
  }

  /** Takes a line again, with a field for each word that is not plain, if it has few words. */
  void words(int from, int to) {
    int count = 0;
    for (int i = from; i < to; i++) {
      count += text[i] == ' ' && i > from && text[i - 1] != ' ' ? 1 : 0;
      if (count > MAX_WORDS || Holes.isReserved(text[i])) {
        return;
      }
    }
    start(from, to);
    while (at < end) {
      int after = at;
      boolean plain = true;
      for (; after < end && (text[after] & 0xff) > ' '; after++) {
        plain &= Ascii.isLetter(text[after]) || text[after] == '-';
      }
      if (plain || holes > MAX_WORDS) {
        at = after + 1;
      } else {
        add(Holes.FIELD, at, after);
      }
    }
    flush(to);
  }

  /** Takes a field, which has no reserved bytes. */
  void field(int from, int to) {
    start(from, to);
    while (holes < starts.length && skipTo(DIGIT)) {
      numeral();
    }
    flush(to);
  }

  private void start(int from, int to) {
    numerals.start(from, to);
    at = from;
    literal = from;
    end = to;
    length = 0;
    holes = 0;
  }

  private boolean skipTo(int classes) {
    int i = at;
    while (i < end && (CLASSES[text[i] & 0xff] & classes) == 0) {
      i++;
    }
    at = i;
    return i < end;
  }

  /** A string is a field, unless it is a key of JSON: then its value is. */
  private void quoted() {
    // An escaped quote opens nothing, or each of many would search the rest of the line.
    int close = at > literal && text[at - 1] == '\\' ? end : quoteEnd(at + 1, true);
    if (!is(close, '"')) {
      at++;
    } else if (!is(close + 1, ':')) {
      add(Holes.FIELD, at + 1, close);
      at++;
    } else {
      at = close + (is(close + 2, ' ') ? 3 : 2);
      int to = at;
      while (to < end && isInScalar(text[to])) {
        to++;
      }
      if (to > at) {
        add(Holes.FIELD, at, to);
      }
    }
  }

  /**
   * The closing quote, or whatever else ends the string. JSON escapes a quote, and CSV doubles it.
   */
  private int quoteEnd(int from, boolean escaped) {
    int i = from;
    for (; i < end; i++) {
      byte b = text[i];
      if (endsField(b)) {
        break;
      } else if (b == '"' && !(escaped && text[i - 1] == '\\')) {
        if (escaped || !is(i + 1, '"')) {
          break;
        }
        i++;
      }
    }
    return i;
  }

  private static boolean isInScalar(byte b) {
    return Ascii.isLetterOrDigit(b) || b == '.' || b == '-' || b == '+';
  }

  private static boolean endsField(byte b) {
    return (b & 0xff) <= '\r' && (b == '\n' || b == '\r' || Holes.isReserved(b));
  }

  private void reserved() {
    int to = at;
    while (to < end && Holes.isReserved(text[to])) {
      to++;
    }
    add(Holes.WORD, at, to);
  }

  private void numeral() {
    numerals.scan(at, literal);
    digits[holes] = numerals.cellDigits;
    forms[holes] = numerals.cellForm;
    add(numerals.cellKind, numerals.cellStart, numerals.cellEnd);
  }

  private void add(byte kind, int from, int to) {
    flush(from);
    template[length++] = kind;
    starts[holes] = from;
    ends[holes++] = to;
    at = to;
    literal = to;
  }

  private void flush(int to) {
    int count = to - literal;
    if (count == 1) {
      template[length] = text[literal];
    } else if (count > 1) {
      System.arraycopy(text, literal, template, length, count);
    }
    length += count;
  }

  private boolean is(int index, char c) {
    return index < end && text[index] == c;
  }
}
