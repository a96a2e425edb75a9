package org.dedupfs.core.transform;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Locale.GERMANY;
import static java.util.Locale.ROOT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.dedupfs.core.transform.MadeUpLines.format;
import static org.dedupfs.core.transform.MadeUpLines.lines;
import static org.dedupfs.core.transform.MadeUpLines.row;
import static org.dedupfs.core.transform.MadeUpLines.table;

import java.time.ZoneOffset;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.transform.MadeUpLines.RowForm;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/** Each form of table and log is recognised, and keeps the gain. */
class ColumnsFormsTest {
  private static final ZstdContexts CONTEXTS = new ZstdContexts();

  private static final int ROWS = 5000;
  private static final RowForm CSV = row(ROOT, ",", "%.2f", "\n");

  @TestFactory
  Stream<DynamicTest> aTableCostsLittleMoreThanItsInformationInAnyForm() {
    Map<String, RowForm> forms = new LinkedHashMap<>();
    forms.put("commas", CSV);
    forms.put("commas and spaces", row(ROOT, ", ", "%.2f", "\n"));
    forms.put("tabs", row(ROOT, "\t", "%.2f", "\n"));
    forms.put("bars", row(ROOT, "|", "%.2f", "\n"));
    forms.put("spaces", row(ROOT, " ", "%.2f", "\n"));
    forms.put("an unusual separator", row(ROOT, "~", "%.2f", "\n"));
    forms.put("a separator at the end", row(ROOT, ";", "%.2f", ";\n"));
    forms.put("aligned", row(ROOT, " ", "%10.2f", "\n"));
    forms.put("decimal commas", row(GERMANY, ";", "%.2f", "\r\n"));
    forms.put("decimal commas and spaces", row(GERMANY, " ", "%.2f", "\n"));
    forms.put("decimal commas in quotes", row(GERMANY, ",", "\"%.2f\"", "\r\n"));
    forms.put("leading zeros", row(ROOT, ",", "%08.2f", "\n"));
    forms.put("trailing zeros", row(ROOT, ",", "%.6f", "\n"));
    forms.put("no trailing zeros", row(ROOT, ",", "%s", "\n"));
    forms.put("plus signs", row(ROOT, ",", "%+.2f", "\n"));
    forms.put("units", row(ROOT, ",", "%.2f kPa", "\n"));
    forms.put("keys and values", row(ROOT, " ", "level=%.2f", "\n"));
    forms.put(
        "a byte-order mark and titles",
        (row, time, r) ->
            (row == 0 ? "\357\273\277Station 7\n\ntime,a,b,c,d\n" : "") + CSV.write(row, time, r));
    forms.put(
        "ragged and cut rows",
        (row, time, r) ->
            row % 50 == 0
                ? CSV.write(row, time, r).substring(0, 20 + row % 17) + "\n"
                : CSV.write(row, time, r));
    forms.put(
        "binary junk",
        (row, time, r) -> (row % 500 == 9 ? "\0\0\1\377\2" : "") + CSV.write(row, time, r));
    forms.put(
        "local dates",
        (row, time, r) ->
            format(time, "dd.MM.yyyy;HH:mm:ss")
                + String.format(GERMANY, ";%.2f;%.2f;%.2f;%.2f\n", r[0], r[1], r[2], r[3]));
    forms.put(
        "JSON with nanoseconds",
        (row, time, r) ->
            String.format(
                ROOT,
                "{\"t\": %d000000000, \"a\": %s, \"b\": [%s, %s, %s]}\n",
                time.toEpochSecond(ZoneOffset.UTC),
                r[0],
                r[1],
                r[2],
                r[3]));
    return each(forms, form -> assertGain(table(ROWS, form), 2.5 * ROWS));
  }

  /** These also pay for each new rounding error, or for each change of exponent. */
  @TestFactory
  Stream<DynamicTest> floatsCostLittleMoreThanTheirTrueDigits() {
    Map<String, RowForm> forms = new LinkedHashMap<>();
    forms.put("exponents", row(ROOT, ",", "%.6e", "\n"));
    forms.put(
        "32 bits",
        (row, time, r) ->
            row
                + ","
                + (double) (float) r[0]
                + ","
                + (double) (float) r[1]
                + ","
                + (double) (float) r[2]
                + ","
                + (double) (float) r[3]
                + "\n");
    forms.put(
        "rounding errors",
        (row, time, r) ->
            row
                + ","
                + (r[0] * 0.1)
                + ","
                + (r[1] * 0.1)
                + ","
                + (r[2] * 0.1)
                + ","
                + (r[3] * 0.1)
                + "\n");
    return each(forms, form -> assertGain(table(ROWS, form), 3.5 * ROWS));
  }

  @TestFactory
  Stream<DynamicTest> aLogTakesFarLessThanUnderZstd() {
    Map<String, byte[]> logs = new LinkedHashMap<>();
    logs.put("syslog", MadeUpLines.syslog(ROWS));
    logs.put("mostly words", MadeUpLines.packageLog(ROWS));
    logs.put("web server", MadeUpLines.webLog(ROWS));
    logs.put("JSON", MadeUpLines.jsonLog(ROWS));
    logs.put("long lines", MadeUpLines.wideJson(150));
    return each(
        logs,
        log -> {
          try (Compressor compressor = new Compressor(CONTEXTS)) {
            assertGain(log, 0.6 * compressor.pack(Slice.of(log), 3).length());
          }
        });
  }

  @Test
  void filesBackToBackCostAboutWhatTheyDoApart() throws CorruptException {
    byte[][] files = {
      table(ROWS, CSV),
      MadeUpLines.syslog(2000),
      table(ROWS, row(GERMANY, ";", "%.4f", "\r\n")),
      MadeUpLines.jsonLog(2000)
    };
    int apart = 0;
    for (byte[] file : files) {
      apart += ColumnsCodecTest.roundTrip(Slice.of(file), 3);
    }
    assertGain(Data.join(files), 1.15 * apart);
  }

  @Test
  void readingsOfSeveralDevicesArePredictedFromTheirOwn() throws CorruptException {
    Random random = new Random(5);
    int[] readings = random.ints(10, 0, 1_000_000).toArray();
    byte[] text =
        lines(
            ROWS,
            i -> {
              int device = random.nextInt(readings.length);
              readings[device] += random.nextInt(8);
              return i + ",probe-" + (char) ('a' + device) + "," + readings[device] + "\n";
            });
    assertGain(text, ROWS);
  }

  @Test
  void aTableOfWordsAndAColumnOfNumbersSuit() {
    String[] words = {"red", "New York", "", "Private"};
    assertSuits(
        lines(ROWS, i -> words[i % 2] + "," + words[i % 3] + "," + words[i % 4] + ",yes\n"), true);
    assertSuits(lines(4 * ROWS, i -> (i % 23) + "\n"), true);
  }

  @TestFactory
  Stream<DynamicTest> otherDataDoesNotSuit() {
    Map<String, byte[]> others = new LinkedHashMap<>();
    others.put(
        "code",
        lines(
            900,
            i ->
                "function f"
                    + i
                    + "(a, b) {\n  // Adds "
                    + i
                    + " to both.\n  return g(a, b, "
                    + i
                    + ");\n}\n\n"));
    others.put("constants", lines(2000, i -> "#define KEY_" + i + " 0x" + (1000 + i) + "\n"));
    others.put("minified", lines(9000, i -> "var a" + i + "=b(" + i + ",2);"));
    others.put(
        "source map", lines(9000, i -> i == 0 ? "{\"version\":3,\"mappings\":\"" : "AAAA,CAAC;"));
    others.put("SVG", lines(2000, i -> "  <path d=\"M" + i + ",2.5 L14,7 3,9z\"/>\n"));
    others.put(
        "prose",
        lines(
            2000, i -> "It was late, and cold, when the " + (i % 9) + " of them set out again.\n"));
    others.put("noise", Data.random(1, 100_000));
    others.put("zeros", new byte[100_000]);
    others.put("empty lines", "\r\n\n".repeat(9000).getBytes(ISO_8859_1));
    return each(others, text -> assertSuits(text, false));
  }

  private interface Check<T> {
    void accept(T value) throws CorruptException;
  }

  private static <T> Stream<DynamicTest> each(Map<String, T> cases, Check<T> check) {
    return cases.entrySet().stream()
        .map(
            named -> DynamicTest.dynamicTest(named.getKey(), () -> check.accept(named.getValue())));
  }

  /** The text is cut within its first and last lines, as a group may be. */
  private static void assertGain(byte[] text, double mostBytes) throws CorruptException {
    assertSuits(text, true);
    assertThat(ColumnsCodecTest.roundTrip(new Slice(text, 2, text.length - 7), 3))
        .isLessThan((int) mostBytes);
  }

  private static void assertSuits(byte[] text, boolean suits) {
    int size = 16 << 10;
    for (int at = 0; at + size <= text.length; at += size) {
      assertThat(ColumnsCodec.suits(new Slice(text, at, size))).as("at %d", at).isEqualTo(suits);
    }
  }
}
