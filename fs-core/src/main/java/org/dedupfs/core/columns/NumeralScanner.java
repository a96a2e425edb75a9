package org.dedupfs.core.columns;

import static org.dedupfs.core.columns.Numerals.MAX_DIGITS;

/** Reads the number, time, address or made-up name that a digit belongs to. */
final class NumeralScanner {
  private static final int TIME_LENGTH = 8;
  private static final int DATE_LENGTH = 11;

  /** With these, the digits of a time are never more than a number may have. */
  private static final int TIME_DECIMALS = 9;

  private static final int DATE_TIME_DECIMALS = 7;
  private static final int MAX_YEAR = 2999;

  private static final int MIN_NAME = 8;
  private static final String UUID = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  private static final int UUID_HEAD = UUID.indexOf('-');

  /** The cell that was found last. A word has no digits or form. */
  byte cellKind;

  int cellStart;
  int cellEnd;
  long cellDigits;
  int cellForm;

  private final byte[] text;
  private int begin;
  private int end;
  private int at;

  /** The text from here on is in no cell. */
  private int literal;

  /** No name starts before this. */
  private int searched;

  /** What {@link #parse} has read. */
  private long number;

  NumeralScanner(byte[] text) {
    this.text = text;
  }

  /** Starts on a line or a field. */
  void start(int from, int to) {
    begin = from;
    searched = from;
    end = to;
  }

  /** Finds the cell that has a digit. It may reach back as far as {@code free}. */
  void scan(int digit, int free) {
    at = digit;
    literal = free;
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
    int written = zeros << Numerals.PADDING_SHIFT;
    int after = point;
    int room = MAX_DIGITS - (number == 0 ? 0 : point - at);
    if (room > 0 && isDigit(point + 1) && (text[point] == '.' || isDecimalComma(point))) {
      after = parse(number, point + 1, point + 1 + room);
      written |= decimals(point, after);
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
    written |= spaces == 0 ? 0 : Numerals.VARIANT | (spaces << Numerals.PADDING_SHIFT);
    found(Holes.NUMBER, from, after, written);
  }

  private int decimals(int point, int after) {
    return (after - point - 1) | (text[point] == ',' ? Numerals.COMMA : 0);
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
    return index >= literal && text[index] == ' ' && is(index - 1, ' ');
  }

  private boolean dateTime(long year) {
    int month = two(at + 5) - 1;
    int day = two(at + 8) - 1;
    if (year > MAX_YEAR
        || month < 0
        || month >= 12
        || day < 0
        || day >= 31
        || text[at + 7] != '-') {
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
      found(kind, at, point, flags);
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
    found(kind, at, after, flags | decimals(point, after));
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
    found(Holes.ADDRESS, at, after, 0);
    return true;
  }

  private boolean mayBeName(byte next, int count) {
    return Ascii.isLetterOrDigit(next)
        || (next == '-' && count == UUID_HEAD)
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
    if (to - from == UUID_HEAD && isUuid(from)) {
      to = from + UUID.length();
    } else if (to - from < MIN_NAME || !looksRandom(from, to, changes)) {
      return false;
    }
    found(Holes.WORD, from, to, 0);
    return true;
  }

  private boolean isUuid(int from) {
    for (int i = 0; i < UUID.length(); i++) {
      boolean dash = UUID.charAt(i) == '-';
      if (from + i >= end || !(dash ? text[from + i] == '-' : Ascii.isHex(text[from + i]))) {
        return false;
      }
    }
    return true;
  }

  /** {@code changes} counts the places where a digit meets a letter. */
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

  private void found(byte kind, int from, int to, int form) {
    cellKind = kind;
    cellStart = from;
    cellEnd = to;
    cellDigits = number;
    cellForm = form;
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
