package org.dedupfs.core.columns;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.columns.Fields.Kind;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Lines of text, taken apart.
 *
 * @param text the dialect, the templates and the words, which are still to be compressed
 * @param cells the order of the templates, and all columns, which are compressed
 */
@Internal
public record Sheet(Slice text, Slice cells) {
  public static boolean suits(Slice chunk) {
    return Dialect.detect(chunk) != null;
  }

  /** The longest that the text can be, for content of a length. */
  public static int maxText(int length) {
    return 3 * length + 3;
  }

  /** Returns null, and mostly at once, unless the chunk is lines with many numbers. */
  public static @Nullable Sheet split(Slice chunk, boolean anyText) throws CorruptException {
    Dialect dialect = Dialect.detect(chunk);
    if (dialect == null && !anyText) {
      return null;
    }
    dialect = dialect != null ? dialect : new Dialect((byte) 0, (byte) '.');
    Lexer lexer = new Lexer(chunk, dialect);
    if (!lexer.run(Grid.MAX_ITEMS)) {
      return null;
    }
    Coder.Encoder encoder = new Coder.Encoder();
    Fields fields = new Fields(encoder);
    Grid grid =
        new Grid(dialect, lexer.templates.list, codeLines(fields, lexer.lines.toIntArray()));
    Column[] columns = gather(grid, lexer);
    ByteWriter text = new ByteWriter().u8(dialect.separator()).u8(dialect.mark());
    lexer.templates.list.forEach(template -> text.bytes(template).u8('\n'));
    renumberWords(grid, columns, lexer.words.list).forEach(word -> text.bytes(word).u8('\n'));
    codeColumns(fields, grid, columns);
    return new Sheet(text.slice(), encoder.finish());
  }

  /** Fills {@code content}. The two parts may be any bytes. */
  public void join(byte[] content) throws CorruptException {
    ByteReader in = new ByteReader("the templates", text);
    Dialect dialect = new Dialect((byte) in.u8(), (byte) in.u8());
    List<Slice> texts = texts(in.rest());
    Fields fields = new Fields(new Coder.Decoder(cells));
    int[] lines = codeLines(fields, new int[0]);
    int templates = 1 + Recurrences.below(texts.size(), Arrays.stream(lines).max().orElse(-1));
    Grid grid = new Grid(dialect, texts.subList(0, templates), lines);
    Column[] columns = emptyColumns(grid);
    codeColumns(fields, grid, columns);
    new Printer(content, dialect)
        .print(grid, texts, columns, texts.subList(templates, texts.size()));
  }

  private static int[] codeLines(Fields fields, int[] known) throws CorruptException {
    int[] lines = Arrays.copyOf(known, fields.code(Kind.ROWS, known.length, Grid.MAX_ITEMS + 1));
    new Recurrences(fields.coder).code(lines);
    return lines;
  }

  private static void codeColumns(Fields fields, Grid grid, Column[] columns)
      throws CorruptException {
    Recurrences words = new Recurrences(fields.coder);
    for (int i = 0; i < columns.length; i++) {
      long[] digits = columns[i].digits;
      if (grid.hasWords(i)) {
        int[] numbers = Arrays.stream(digits).mapToInt(number -> (int) number).toArray();
        words.code(numbers);
        Arrays.setAll(digits, row -> numbers[row]);
      } else {
        new NumberColumn(columns[i], grid.templatesOf[i]).code(fields);
      }
    }
  }

  private static Column[] emptyColumns(Grid grid) {
    Column[] columns = new Column[grid.columns()];
    Arrays.setAll(columns, i -> new Column(grid.templatesOf[i].length));
    return columns;
  }

  private static Column[] gather(Grid grid, Lexer lexer) {
    Column[] columns = emptyColumns(grid);
    int[] filled = new int[columns.length];
    int cell = 0;
    for (int line : grid.lines) {
      for (int column : grid.columnsOf[line]) {
        columns[column].set(filled[column]++, lexer.digits.getLong(cell), lexer.forms.getInt(cell));
        cell++;
      }
    }
    return columns;
  }

  /** Numbers the words column by column, as they are coded, and returns them in that order. */
  private static List<Slice> renumberWords(Grid grid, Column[] columns, List<Slice> words) {
    List<Slice> ordered = new ArrayList<>();
    int[] counted = new int[words.size()];
    for (int i = 0; i < columns.length; i++) {
      long[] digits = grid.hasWords(i) ? columns[i].digits : new long[0];
      for (int row = 0; row < digits.length; row++) {
        int word = (int) digits[row];
        if (counted[word] == 0) {
          ordered.add(words.get(word));
          counted[word] = ordered.size();
        }
        digits[row] = counted[word] - 1;
      }
    }
    return ordered;
  }

  private static List<Slice> texts(Slice all) throws CorruptException {
    List<Slice> texts = new ArrayList<>();
    for (int from = 0, to = 0; to < all.length(); to++) {
      if (all.array()[all.offset() + to] == '\n') {
        Recurrences.below(Grid.MAX_ITEMS, texts.size());
        texts.add(all.slice(from, to - from));
        from = to + 1;
      }
    }
    return texts;
  }
}
