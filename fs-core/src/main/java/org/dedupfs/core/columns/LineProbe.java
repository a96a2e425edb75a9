package org.dedupfs.core.columns;

import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.function.Internal;

/** Tells logs, tables and JSON lines from other data, by the starts and ends of a few lines. */
@Internal
public final class LineProbe {
  private static final int PLACES = 6;
  private static final int LINES_A_PLACE = 2;
  private static final int MIN_LINES = 3;
  private static final int MIN_WITH_FEW_LINES = 4 << 10;
  private static final int MAX_LINE = 16 << 10;

  /** So much of each line is read. */
  private static final int HEAD = 112;

  /** A log may have two other lines, such as those of a stack trace, for each with a time. */
  private static final int TIMED = 4;

  /** The scores of other kinds of line. */
  private static final int RECORD = 1;

  private static final int OTHER = -2;
  private static final int BINARY = -5;

  /** The probe gives up at this score. */
  private static final int HOPELESS = 7 * OTHER;

  private static final long ONES = 0x0101010101010101L;
  private static final long TOPS = 0x8080808080808080L;

  /** What each byte adds to the counts of a line, which have 8 bits each. */
  private static final long[] COUNTS = new long[256];

  private static final int DIGITS = 0;
  private static final int SPACES = 8;
  private static final int COLONS = 16;
  private static final int SEPARATORS = 24;
  private static final int CODE = 32;
  private static final int CONTROLS = 40;

  static {
    count("0123456789", DIGITS);
    count(" ", SPACES);
    count(":", COLONS);
    count(",;|\t", SEPARATORS);
    count("{}=<>`", CODE);
    count("\0\1\2\3\4\5\6", CONTROLS);
  }

  private LineProbe() {}

  public static boolean suits(Slice chunk) {
    byte[] text = chunk.array();
    int score = 0;
    int lines = 0;
    int at = chunk.offset();
    for (int i = 0; i < PLACES * LINES_A_PLACE && score > HOPELESS; i++) {
      int place = chunk.offset() + chunk.length() / PLACES * (i / LINES_A_PLACE);
      // The first line may be cut, or a title.
      at = place < at ? at : lineEnd(text, place, chunk.end()) + 1;
      int end = at == 0 ? -1 : lineEnd(text, at, chunk.end());
      if (end < 0) {
        boolean cutLine =
            at > 0 && lines == 0 && chunk.end() - at >= HEAD && chunk.end() - at < MAX_LINE;
        score += cutLine ? score(text, at, chunk.end(), true) : 0;
        break;
      }
      int to = text[end - 1] == '\r' ? end - 1 : end;
      if (to > at) {
        score += score(text, at, to, false);
        lines++;
      }
      at = end + 1;
    }
    return score > 0 && (lines >= MIN_LINES || chunk.length() >= MIN_WITH_FEW_LINES);
  }

  private static int score(byte[] text, int from, int to, boolean cut) {
    int head = Math.min(to, from + HEAD);
    long counts = 0;
    for (int i = from; i < head; i++) {
      counts += COUNTS[text[i] & 0xff];
    }
    byte first = text[from];
    byte last = cut ? (byte) ' ' : text[to - 1];
    int digits = get(counts, DIGITS);
    int separators = get(counts, SEPARATORS);
    if (get(counts, CONTROLS) > 0) {
      return BINARY;
    } else if (first == '{' && (cut || last == '}' || last == ',') && isKey(text, from + 1, to)) {
      return RECORD;
    } else if (get(counts, COLONS) >= 2 && first > ' ' && hasTime(text, from, head)) {
      return TIMED;
    } else if (isMarkupOrComment(text, from, head)) {
      return OTHER;
    }
    boolean indented = first == ' ' || first == '\t';
    boolean plain = get(counts, CODE) == 0;
    if (plain
        && !indented
        && separators >= 2
        && get(counts, SPACES) <= 2 * separators
        && isRow(text, from, head)) {
      return RECORD;
    }
    // A row may end in an empty field, and then it starts with a number.
    boolean statement = last == ';' || last == ',' || last == '{' || last == '}' || last == '>';
    if (statement) {
      return plain && !indented && Ascii.isDigit(first) && separators > 0 ? RECORD : OTHER;
    }
    return digits >= (indented ? 2 : 3) + (head - from) / 32 || 2 * digits >= head - from
        ? RECORD
        : OTHER;
  }

  private static boolean isMarkupOrComment(byte[] text, int from, int to) {
    int at = from;
    while (at < to - 1 && (text[at] == ' ' || text[at] == '\t')) {
      at++;
    }
    byte second = at + 1 < to ? text[at + 1] : 0;
    return switch (text[at]) {
      case '#', '*' -> true;
      case '/' -> second == '/' || second == '*';
      case '<' -> !Ascii.isDigit(second);
      default -> false;
    };
  }

  private static boolean isKey(byte[] text, int at, int to) {
    return at + 1 < to && (text[at] == '"' || (text[at] == ' ' && text[at + 1] == '"'));
  }

  /** In prose and code, a space or the end of the line follows a comma. */
  private static boolean isRow(byte[] text, int from, int to) {
    int tight = 0;
    for (int i = from; i < to - 1; i++) {
      tight += get(COUNTS[text[i] & 0xff], SEPARATORS) > 0 && text[i + 1] != ' ' ? 1 : 0;
    }
    return tight >= 2;
  }

  private static boolean hasTime(byte[] text, int from, int to) {
    for (int i = from + 1; i < to - 4; i++) {
      if (text[i] == ':'
          && text[i + 3] == ':'
          && Ascii.isDigit(text[i - 1])
          && Ascii.isDigit(text[i + 1])
          && Ascii.isDigit(text[i + 4])) {
        return true;
      }
    }
    return false;
  }

  /** The next line feed, or -1 if there is none near. */
  private static int lineEnd(byte[] text, int from, int end) {
    int limit = Math.min(end, from + MAX_LINE);
    int at = from;
    for (; at <= limit - Long.BYTES; at += Long.BYTES) {
      long word = LittleEndian.getLong(text, at) ^ ('\n' * ONES);
      if (((word - ONES) & ~word & TOPS) != 0) {
        break;
      }
    }
    for (; at < limit; at++) {
      if (text[at] == '\n') {
        return at;
      }
    }
    return -1;
  }

  private static void count(String bytes, int count) {
    for (int i = 0; i < bytes.length(); i++) {
      COUNTS[bytes.charAt(i)] = 1L << count;
    }
  }

  private static int get(long counts, int count) {
    return (int) (counts >>> count) & 0xff;
  }
}
