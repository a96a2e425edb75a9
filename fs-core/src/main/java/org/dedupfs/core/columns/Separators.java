package org.dedupfs.core.columns;

import java.util.Arrays;

/** Tells the lines of a table from others, and finds what separates their fields. */
final class Separators {
  static final byte NONE = 0;

  /** Commas come last, since they may be decimal marks. */
  private static final byte[] CANDIDATES = {'\t', ';', '|', ','};

  private static final int LINES = 7;
  private static final int MAX_BYTES = 2 << 10;

  private Separators() {}

  /** Looks at the next few lines. */
  static byte detect(byte[] text, int from, int end) {
    int[][] counts = new int[CANDIDATES.length][LINES];
    int lines = 0;
    int letters = 0;
    int spaced = 0;
    int keys = 0;
    boolean quoted = false;
    for (int i = from + 1; i < Math.min(end, from + MAX_BYTES) && lines < LINES; i++) {
      byte b = text[i];
      if (Ascii.isLetter(b)) {
        letters++;
      } else if (b == '\n') {
        lines++;
        quoted = false;
      } else if (b == '"') {
        quoted = !quoted;
      } else if (!quoted && !Ascii.isDigit(b)) {
        keys += b == ':' && text[i - 1] == '"' ? 1 : 0;
        spaced += b == ' ' ? 1 : 0;
        for (int c = 0; c < CANDIDATES.length; c++) {
          counts[c][lines] += b == CANDIDATES[c] ? 1 : 0;
        }
      }
    }
    lines = Math.max(1, lines);
    for (int c = 0; c < CANDIDATES.length && keys < lines; c++) {
      if (separates(CANDIDATES[c], counts[c], lines, letters / lines, spaced / lines)) {
        return CANDIDATES[c];
      }
    }
    return NONE;
  }

  /** The letters and the spaces outside quotes are those of an average line. */
  private static boolean separates(
      byte candidate, int[] counts, int lines, int letters, int spaces) {
    Arrays.sort(counts, 0, lines);
    int usual = counts[lines / 2];
    boolean steady = counts[lines / 4] == counts[lines - 1 - lines / 4];
    boolean decimalMark =
        candidate == ',' && usual >= 2 && letters < usual && spaces >= usual - 1 && spaces > 1;
    if (usual == 0 || decimalMark) {
      return false;
    }
    return steady
        ? spaces <= 2 * usual || (usual >= 5 && spaces <= 5 * usual)
        : letters <= 8 * usual && spaces <= usual + 1;
  }
}
