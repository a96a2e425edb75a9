package org.dedupfs.core.columns;

import static org.dedupfs.core.columns.Numerals.MAX_DIGITS;

import org.dedupfs.core.codec.Slice;

/**
 * Takes the cells out of a line or a field, and leaves its template. Any choice of cells gives the
 * text back, so the rules here may change.
 */
final class Lexer {
  private static final int DIGIT = 1;
  private static final int STRUCTURE = 2;
  private static final byte[] CLASSES = new byte[256];

  private static final int TIME_LENGTH = 8;
  private static final int DATE_LENGTH = 11;
  private static final int TIME_DECIMALS = 9;
  private static final int DATE_TIME_DECIMALS = 7;
  private static final int MIN_NAME = 8;

  static {
    for (int b = 0; b < 128; b++) {
      boolean structure = Holes.isReserved((byte) b) || "\n\"=/".indexOf(b) >= 0;
      CLASSES[b] = (byte) (Ascii.isDigit((byte) b) ? DIGIT : structure ? STRUCTURE : 0);
    }
  }

  final byte[] template;
  int length;

  /** For each hole: its range if it takes a phrase, and otherwise its digits and form. */
  final int[] starts;

  final int[] ends;
  final long[] digits;
  final int[] forms;
  int holes;

  private final byte[] text;
  private int begin;
  private int end;
  private int at;

  /** The text from here on is not yet in the template. */
  private int literal;

  /** No name starts before this. */
  private int searched;

  /** What {@link #parse} has read. */
  private long number;

  Lexer(Slice source, int maxLength, int maxHoles) {
    text = source.array();
    template = new byte[2 * Math.min(source.length(), maxLength) + 1 + Long.BYTES];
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
      addPhrase(Holes.FIELD, at, to);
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
      } else if (next == '=' || next == '/') {
        unquoted();
      } else {
        reserved();
      }
    }
    flush(at);
    return at;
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
    begin = from;
    at = from;
    literal = from;
    searched = from;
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
    int close = quoteEnd(at + 1, true);
    if (!is(close, '"')) {
      at++;
    } else if (!is(close + 1, ':')) {
      addPhrase(Holes.FIELD, at + 1, close);
      at++;
    } else {
      at = close + (is(close + 2, ' ') ? 3 : 2);
      int to = at;
      while (to < end
          && (Ascii.isLetterOrDigit(text[to])
              || text[to] == '.'
              || text[to] == '-'
              || text[to] == '+')) {
        to++;
      }
      if (to > at) {
        addPhrase(Holes.FIELD, at, to);
      }
    }
  }

  /** A path, and the value after an equals sign, are fields. */
  private void unquoted() {
    boolean path = text[at] == '/';
    int from = path ? at : at + 1;
    int to = from;
    if (path
        ? PATHS
            && at > literal
            && text[at - 1] == ' '
            && at + 1 < end
            && Ascii.isLetter(text[at + 1])
        : VALUES && at > literal && Ascii.isLetter(text[at - 1])) {
      while (to < end
          && (text[to] & 0xff) > ' '
          && text[to] != '"'
          && (path || ",;&()[]{}".indexOf(text[to]) < 0)) {
        to++;
      }
    }
    if (to > from) {
      addPhrase(Holes.FIELD, from, to);
    } else {
      at++;
    }
  }

  static final boolean PATHS = !Boolean.getBoolean("np"), VALUES = !Boolean.getBoolean("nv");

  /**
   * The closing quote, or whatever else ends the string. JSON escapes a quote, and CSV doubles it.
   */
  private int quoteEnd(int from, boolean escaped) {
    int i = from;
    for (; i < end; i++) {
      byte b = text[i];
      if ((b & 0xff) > '"') {
        continue;
      } else if (endsField(b)) {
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

  private static boolean endsField(byte b) {
    return (b & 0xff) <= '\r' && (b == '\n' || b == '\r' || Holes.isReserved(b));
  }

  private void reserved() {
    int to = at;
    while (to < end && Holes.isReserved(text[to])) {
      to++;
    }
    addPhrase(Holes.WORD, at, to);
  }

  /** Takes whatever starts with the digit here, or has it. */
  private void numeral() {
    int after = parse(0, at, at + MAX_DIGITS);
    long whole = number;
    int count = after - at;
    byte next = after < end ? text[after] : 0;
    boolean taken =
        (next == ':' && count == 2 && time(Holes.TIME, at, 0, 0))
            || (next == '-' && count == 4 && dateTime(whole))
            || (next == '.' && count <= 3 && address())
            || (at >= searched && mayBeName(next, count) && name());
    if (!taken) {
      number(whole, after);
    }
  }

  private void number(long whole, int wholeEnd) {
    int point = wholeEnd;
    number = whole;
    if (isDigit(point)) {
      // Nanoseconds since 1970, most likely.
      point = parse(0, at, at + MAX_DIGITS / 2 + 1);
    }
    int zeros = text[at] == '0' ? point - at - Numerals.wholeDigits(number, 0) : 0;
    int form = zeros << Numerals.PADDING_SHIFT;
    int after = point;
    int room = MAX_DIGITS - (number == 0 ? 0 : point - at);
    if (room > 0 && isDigit(point + 1) && (text[point] == '.' || isDecimalComma(point))) {
      after = parse(number, point + 1, point + 1 + room);
      form |= (after - point - 1) | (text[point] == ',' ? Numerals.COMMA : 0);
    }
    int from = at;
    if (number != 0 && from > literal && text[from - 1] == '-' && !endsWord(from - 2)) {
      number = -number;
      from--;
    }
    int spaces = 0;
    while (zeros == 0 && spaces < Numerals.MAX_PADDING && isPadding(from - 1)) {
      spaces++;
      from--;
    }
    form |= spaces == 0 ? 0 : Numerals.VARIANT | (spaces << Numerals.PADDING_SHIFT);
    addNumeral(Holes.NUMBER, from, after, form);
  }

  /** A comma between digits, and not in a list of them. */
  private boolean isDecimalComma(int point) {
    if (text[point] != ',' || (at > begin && text[at - 1] == ',')) {
      return false;
    }
    int after = point + 1;
    while (after <= point + MAX_DIGITS && isDigit(after)) {
      after++;
    }
    return !is(after, ',') && !is(after, '.') && !is(after, ']');
  }

  /** One space stays in the template. */
  private boolean isPadding(int index) {
    return index >= literal && text[index] == ' ' && (index == begin || text[index - 1] == ' ');
  }

  private boolean dateTime(long year) {
    int month = two(at + 5) - 1;
    int day = two(at + 8) - 1;
    if (year >= 3000 || month < 0 || month >= 12 || day < 0 || day >= 31 || text[at + 7] != '-') {
      return false;
    }
    boolean withT = is(at + 10, 'T');
    return (withT || is(at + 10, ' '))
        && time(
            Holes.DATE_TIME,
            at + DATE_LENGTH,
            (12 * year + month) * 31 + day,
            withT ? Numerals.VARIANT : 0);
  }

  private boolean time(byte kind, int from, long days, int flags) {
    int hours = two(from);
    int minutes = two(from + 3);
    int seconds = two(from + 6);
    int point = from + TIME_LENGTH;
    if ((hours | minutes | seconds) < 0
        || hours > 23
        || minutes > 59
        || seconds > 59
        || text[from + 2] != ':'
        || text[from + 5] != ':'
        || isDigit(point)) {
      return false;
    }
    number = ((24 * days + hours) * 60 + minutes) * 60 + seconds;
    if (!isDigit(point + 1) || !(text[point] == '.' || isDecimalComma(point))) {
      addNumeral(kind, at, point, flags);
      return true;
    }
    int after =
        parse(
            number,
            point + 1,
            point + 1 + (kind == Holes.TIME ? TIME_DECIMALS : DATE_TIME_DECIMALS));
    if (isDigit(after)) {
      return false;
    }
    addNumeral(
        kind, at, after, flags | (after - point - 1) | (text[point] == ',' ? Numerals.COMMA : 0));
    return true;
  }

  private boolean address() {
    long bits = 0;
    int after = at - 1;
    for (int part = 0; part < 4; part++) {
      int from = after + 1;
      after = parse(0, from, from + 4);
      if (after == from
          || number > 255
          || (text[from] == '0' && after > from + 1)
          || (part < 3 && !is(after, '.'))) {
        return false;
      }
      bits = (bits << 8) | number;
    }
    number = bits;
    addNumeral(Holes.ADDRESS, at, after, 0);
    return true;
  }

  private boolean mayBeName(byte next, int count) {
    return Ascii.isLetterOrDigit(next)
        || (next == '-' && count == 8)
        || (at > literal && Ascii.isLetter(text[at - 1]));
  }

  /** A UUID, a hash or another made-up name, whose digits are no numbers. */
  private boolean name() {
    int from = at;
    while (from > literal && Ascii.isLetter(text[from - 1])) {
      from--;
    }
    int to = at;
    int changes = from < at ? 1 : 0;
    while (++to < end && Ascii.isLetterOrDigit(text[to])) {
      changes += Ascii.isDigit(text[to]) != Ascii.isDigit(text[to - 1]) ? 1 : 0;
    }
    searched = to;
    if (to - from == 8 && isUuid(from)) {
      to = from + 36;
    } else if (to - from < MIN_NAME || !looksRandom(from, to, changes)) {
      return false;
    }
    addPhrase(Holes.WORD, from, to);
    return true;
  }

  private boolean isUuid(int from) {
    for (int i = 0; i < 36; i++) {
      boolean dash = i == 8 || i == 13 || i == 18 || i == 23;
      if (from + i >= end || !(dash ? text[from + i] == '-' : Ascii.isHex(text[from + i]))) {
        return false;
      }
    }
    return true;
  }

  private boolean looksRandom(int from, int to, int changes) {
    int hex = 0;
    int capitals = 0;
    for (int i = from; i < to; i++) {
      hex += Ascii.isHex(text[i]) ? 1 : 0;
      capitals += i > from && text[i - 1] >= 'a' && text[i] <= 'Z' && text[i] >= 'A' ? 1 : 0;
    }
    if (hex >= to - from - (text[from] == '0' && text[from + 1] == 'x' ? 1 : 0)) {
      // With one letter it may be a number with an exponent.
      return changes > 2 || (changes > 0 && !is(from - 1, '.'));
    }
    return changes + capitals > 2 && 5 * (changes + capitals) >= to - from;
  }

  /** Reads digits as far as a limit into {@link #number}, after those given. Returns their end. */
  private int parse(long before, int from, int limit) {
    long value = before;
    int i = from;
    for (int stop = Math.min(end, limit); i < stop && Ascii.isDigit(text[i]); i++) {
      value = 10 * value + (text[i] - '0');
    }
    number = value;
    return i;
  }

  /** Two digits, or -1. */
  private int two(int from) {
    return isDigit(from + 1) && Ascii.isDigit(text[from])
        ? 10 * (text[from] - '0') + text[from + 1] - '0'
        : -1;
  }

  private void addNumeral(byte kind, int from, int to, int form) {
    digits[holes] = number;
    forms[holes] = form;
    add(kind, from, to);
  }

  private void addPhrase(byte kind, int from, int to) {
    starts[holes] = from;
    ends[holes] = to;
    add(kind, from, to);
  }

  private void add(byte kind, int from, int to) {
    flush(from);
    template[length++] = kind;
    holes++;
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
    return index >= begin && index < end && text[index] == c;
  }

  private boolean isDigit(int index) {
    return index < end && Ascii.isDigit(text[index]);
  }

  private boolean endsWord(int index) {
    return index >= begin && Ascii.isLetterOrDigit(text[index]);
  }
}
