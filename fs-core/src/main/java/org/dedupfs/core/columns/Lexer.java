package org.dedupfs.core.columns;

import static org.dedupfs.core.columns.Numerals.MAX_DIGITS;

import org.agrona.collections.IntArrayList;
import org.agrona.collections.LongArrayList;
import org.dedupfs.core.codec.Slice;

/** Takes the cells out of lines. Any choice of cells gives the text back, so this may change. */
final class Lexer {
  private static final int TIME_LENGTH = 8;
  private static final int TIME_DECIMALS = 9;
  private static final int MIN_HEX = 8;

  final Texts templates = new Texts();
  final Texts words = new Texts();

  /** The template of each line. */
  final IntArrayList lines = new IntArrayList();

  /** The cells of all lines. */
  final LongArrayList digits = new LongArrayList();

  final IntArrayList forms = new IntArrayList();

  private final byte[] text;
  private final int start;
  private final int end;
  private final byte mark;
  private final byte[] template;
  private int length;
  private int at;

  /** Where the last cell or line has ended. */
  private int literal;

  /** No word starts before this. */
  private int searched;

  Lexer(Slice chunk, Dialect dialect) {
    text = chunk.array();
    start = chunk.offset();
    end = chunk.end();
    mark = dialect.mark();
    template = new byte[chunk.length()];
    at = start;
    literal = start;
  }

  /** Returns false if there are more lines and cells than a limit. */
  boolean run(int limit) {
    while (at <= end && lines.size() + digits.size() < limit) {
      byte next = at < end ? text[at] : (byte) '\n';
      if (next == '\n') {
        lines.addInt(templates.number(new Slice(template, 0, length)));
        length = 0;
        literal = ++at;
      } else if (isDigit(at)) {
        if (!time() && !word()) {
          number();
        }
      } else if (Holes.is(next)) {
        addWord(at, at + 1);
      } else {
        template[length++] = next;
        at++;
      }
    }
    return at > end;
  }

  private boolean time() {
    if (at + TIME_LENGTH > end || text[at + 2] != ':' || text[at + 5] != ':') {
      return false;
    }
    long seconds = 0;
    for (int part = at; part < at + TIME_LENGTH; part += 3) {
      if (digitsEnd(part) != part + 2 || (part > at && text[part] > '5')) {
        return false;
      }
      seconds = 60 * seconds + parse(0, part, part + 2);
    }
    int point = at + TIME_LENGTH;
    int decimals = point < end ? digitsEnd(point + 1) - point - 1 : 0;
    // Any other comma may end a field.
    boolean comma =
        decimals == 3 && text[point] == ',' && point + 4 < end && text[point + 4] == ' ';
    if (decimals == 0 || decimals > TIME_DECIMALS || !(comma || text[point] == '.')) {
      add(Holes.TIME, seconds, 0, point);
    } else {
      int after = point + 1 + decimals;
      add(comma ? Holes.COMMA_TIME : Holes.TIME, parse(seconds, point + 1, after), decimals, after);
    }
    return true;
  }

  /** Numbers joined by three dots, or a long run of hexadecimal digits and dashes with letters. */
  private boolean word() {
    int after = digitsEnd(at);
    int dots = 0;
    for (int next = after;
        dots < 3 && next < end && text[next] == '.' && isDigit(next + 1);
        dots++) {
      next = digitsEnd(next + 1);
      after = dots == 2 ? next : after;
    }
    if (dots == 3) {
      addWord(at, after);
      return true;
    } else if (at < searched) {
      return false;
    }
    int first = at;
    while (first > literal && isHexLetter(first - 1)) {
      first--;
    }
    int letters = at - first;
    for (; isHexLetter(after) || isDigit(after) || (after < end && text[after] == '-'); after++) {
      letters += isHexLetter(after) ? 1 : 0;
    }
    searched = after;
    if (letters < 2 || after - first < MIN_HEX) {
      return false;
    }
    length -= at - first;
    addWord(first, after);
    return true;
  }

  private void number() {
    int point = Math.min(digitsEnd(at), at + MAX_DIGITS);
    if (isDigit(point)) {
      // Nanoseconds since 1970, most likely.
      point = at + MAX_DIGITS / 2 + 1;
    }
    long value = parse(0, at, point);
    int zeros = text[at] == '0' ? point - at - Numerals.wholeDigits(value, 0) : 0;
    int after = point;
    if (point < end && text[point] == mark && isDigit(point + 1) && point - at < MAX_DIGITS) {
      after = Math.min(digitsEnd(point + 1), at + 1 + MAX_DIGITS);
      value = parse(value, point + 1, after);
    }
    if (value != 0 && at > literal && text[at - 1] == '-' && !endsWord(at - 2)) {
      value = -value;
      length--;
    }
    add(Holes.NUMBER, value, Numerals.form(Math.max(0, after - point - 1), zeros), after);
  }

  private void addWord(int from, int to) {
    add(Holes.WORD, words.number(new Slice(text, from, to - from)), 0, to);
  }

  private void add(byte hole, long cellDigits, int form, int after) {
    template[length++] = hole;
    digits.addLong(cellDigits);
    forms.addInt(form);
    at = after;
    literal = after;
  }

  private long parse(long value, int from, int to) {
    for (int i = from; i < to; i++) {
      value = 10 * value + (text[i] - '0');
    }
    return value;
  }

  /** It stops after more digits than a number has, so that a long run takes linear time. */
  private int digitsEnd(int from) {
    int to = from;
    while (to <= from + MAX_DIGITS && isDigit(to)) {
      to++;
    }
    return to;
  }

  private boolean isDigit(int index) {
    return index < end && text[index] >= '0' && text[index] <= '9';
  }

  private boolean isHexLetter(int index) {
    return index < end && (text[index] | 0x20) >= 'a' && (text[index] | 0x20) <= 'f';
  }

  private boolean endsWord(int index) {
    return index >= start && (isDigit(index) || Dialect.isLetter(text[index]));
  }
}
