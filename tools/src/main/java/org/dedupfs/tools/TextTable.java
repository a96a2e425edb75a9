package org.dedupfs.tools;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.daemon.text.Printable;

/**
 * Rows of text in aligned columns. Figures are set to the right, and a row of one cell is a line of
 * its own.
 */
public final class TextTable {
  private static final Pattern FIGURE = Pattern.compile("-?[0-9][0-9.,]*( ?([KMGTPE]i)?B| %)?");

  private final List<List<String>> rows = new ArrayList<>();

  public TextTable row(String... cells) {
    rows.add(Arrays.stream(cells).map(Printable::of).toList());
    return this;
  }

  /** A row with a size, and its share of a whole. */
  public TextTable share(String label, long bytes, long whole) {
    return row(label, ByteSize.format(bytes), whole == 0 ? "" : percent((double) bytes / whole));
  }

  static String percent(double fraction) {
    return String.format(Locale.ROOT, "%.1f %%", 100 * fraction);
  }

  public static String count(long number) {
    return String.format(Locale.ROOT, "%,d", number);
  }

  @Override
  public String toString() {
    Map<Integer, Integer> widths = new HashMap<>();
    for (List<String> row : rows) {
      for (int i = 0; i < row.size(); i++) {
        if (i < row.size() - 1 || (i > 0 && FIGURE.matcher(row.get(i)).matches())) {
          widths.merge(i, row.get(i).length(), Math::max);
        }
      }
    }
    StringBuilder text = new StringBuilder();
    for (List<String> row : rows) {
      StringJoiner line = new StringJoiner("  ");
      for (int i = 0; i < row.size(); i++) {
        String cell = row.get(i);
        String padding = " ".repeat(Math.max(0, widths.getOrDefault(i, 0) - cell.length()));
        line.add(i > 0 && FIGURE.matcher(cell).matches() ? padding + cell : cell + padding);
      }
      text.append(line.toString().stripTrailing()).append('\n');
    }
    return text.toString();
  }
}
