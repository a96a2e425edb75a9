package org.dedupfs.core.columns;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import org.dedupfs.core.codec.Slice;
import org.jspecify.annotations.Nullable;

/**
 * What kind of lines a chunk has.
 *
 * @param separator what ends a field, or 0 if the words of a line tell its cells apart
 * @param mark what comes before decimals
 */
record Dialect(byte separator, byte mark) {
  private static final byte[] SEPARATORS = {';', '\t', '|', ','};
  private static final int SAMPLED_LINES = 8;
  private static final int MAX_LINE = 8 << 10;

  /** Lines need a digit in this many bytes. */
  private static final int DIGIT_SHARE = 16;

  /** Looks at a few lines. Returns null unless they are text with many digits. */
  static @Nullable Dialect detect(Slice chunk) {
    List<Slice> lines = new ArrayList<>();
    int digits = 0;
    int bytes = 0;
    int withDigits = 0;
    for (int i = 0; i < SAMPLED_LINES; i++) {
      int from = lineEnd(chunk, (int) ((long) chunk.length() * i / (SAMPLED_LINES + 2))) + 1;
      int to = from == 0 ? -1 : lineEnd(chunk, from);
      if (to < 0) {
        return null;
      }
      Slice line = chunk.slice(from, to - from);
      lines.add(line);
      int own = count(line, b -> b >= '0' && b <= '9');
      digits += own;
      withDigits += own > 0 ? 1 : 0;
      bytes += line.length();
    }
    if (digits * DIGIT_SHARE < bytes || withDigits < SAMPLED_LINES / 2) {
      return null;
    }
    byte separator = separator(lines);
    boolean commas = separator != ',' && separator != 0 && marks(lines, ',') > marks(lines, '.');
    return new Dialect(separator, (byte) (commas ? ',' : '.'));
  }

  static boolean isLetter(byte b) {
    return b < 0 || ((b | 0x20) >= 'a' && (b | 0x20) <= 'z');
  }

  /** One that most lines have equally often, and that makes fields of few words. */
  private static byte separator(List<Slice> lines) {
    Slice middle = lines.get(lines.size() / 2);
    for (byte separator : SEPARATORS) {
      int fields = count(middle, b -> b == separator);
      long alike =
          lines.stream().filter(line -> count(line, b -> b == separator) == fields).count();
      if (fields > 0
          && alike > SAMPLED_LINES / 2
          && count(middle, b -> isLetter((byte) b)) <= 12 * fields) {
        return separator;
      }
    }
    return 0;
  }

  private static int marks(List<Slice> lines, char mark) {
    return lines.stream().mapToInt(line -> count(line, b -> b == mark)).sum();
  }

  private static int count(Slice line, IntPredicate test) {
    int count = 0;
    for (int i = line.offset(); i < line.end(); i++) {
      count += test.test(line.array()[i]) ? 1 : 0;
    }
    return count;
  }

  /** The next line feed, or -1 if it is far away or the bytes are no text. */
  private static int lineEnd(Slice chunk, int from) {
    for (int i = from; i < Math.min(chunk.length(), from + MAX_LINE); i++) {
      byte b = chunk.array()[chunk.offset() + i];
      if (b == '\n') {
        return i;
      } else if (b >= 0 && b < '\t') {
        break;
      }
    }
    return -1;
  }
}
