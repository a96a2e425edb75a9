package org.dedupfs.core.transform;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dedupfs.core.transform.MadeUpLines.lines;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.columns.Sheet;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class ColumnsCodecTest {
  private static final ZstdContexts CONTEXTS = new ZstdContexts();

  private static final int MIB = 1 << 20;

  /** What the lexer has a rule for, and what nearly fits one. */
  private static final String[] TOKENS = {
    "0",
    "00",
    "7",
    "12",
    "59",
    "60",
    "255",
    "256",
    "2024",
    "999999999999999999",
    "1000000000000000000",
    "0.000000000000000001",
    "45.211999999999996",
    "9.444000244140623",
    "-",
    "-0",
    "+",
    ".",
    ",",
    ";",
    "|",
    ":",
    "\t",
    " ",
    "   ",
    " ".repeat(40),
    "\n",
    "\r\n",
    "\r",
    "\"",
    "\"\"",
    "\\",
    "\":",
    "{\"key\":",
    "e",
    "E-05",
    "T",
    "Z",
    "x",
    "0x",
    "word",
    "23:59:59",
    "24:00:00",
    "2999-12-31 23:59:59",
    "2024-02-31T00:00:00.1234567",
    "0000-01-01 ",
    "10.0.0.1",
    "255.255.255.255",
    "1.02.3.4",
    "deadbeef01",
    "aB3dE5gH7j",
    "123e4567-e89b-12d3-a456-426614174000",
    "\0",
    "\1",
    "\3",
    "\6",
    "\377"
  };

  @Property(tries = 300)
  void anyBytesComeBack(@ForAll byte[] text) throws CorruptException {
    assertSheetsGiveBack(text);
  }

  @Property(tries = 1000)
  void anyMixOfTokensComesBack(@ForAll("tokens") List<String> tokens) throws CorruptException {
    assertSheetsGiveBack(String.join("", tokens).getBytes(ISO_8859_1));
  }

  /** Long runs of like lines are what brings in predictors, keys, units and notations. */
  @Property(tries = 150)
  void linesThatVaryOnAPatternComeBack(@ForAll("tokens") List<String> pattern, @ForAll long seed)
      throws CorruptException {
    Random random = new Random(seed);
    int noise = 2 << random.nextInt(10);
    assertSheetsGiveBack(
        lines(
            random.nextInt(1200),
            i -> {
              StringBuilder line = new StringBuilder();
              for (String token : pattern) {
                line.append(
                    random.nextInt(noise) == 0
                        ? TOKENS[random.nextInt(TOKENS.length)]
                        : token.equals("7")
                            ? Long.toString(random.nextLong() >> random.nextInt(64))
                            : token.replace("2", Integer.toString(i % 7)));
              }
              return line + "\n";
            }));
  }

  @Property(tries = 1000)
  void theProbeTakesAnySlice(@ForAll("tokens") List<String> tokens) {
    byte[] text = String.join("", tokens).repeat(9).getBytes(ISO_8859_1);
    Slice within = new Slice(Data.join(Data.bytes("1\r"), text, Data.bytes("2\n")), 2, text.length);
    assertThat(ColumnsCodec.suits(within)).isEqualTo(ColumnsCodec.suits(Slice.of(text)));
  }

  @Provide
  Arbitrary<List<String>> tokens() {
    return Arbitraries.of(TOKENS).list().ofMaxSize(40);
  }

  @Test
  @Timeout(60)
  void textBeyondEachLimitComesBackSoon() throws CorruptException {
    Random random = new Random(1);
    for (String unit :
        List.of("\n", ",", "1,", "1 ", "1", "a1", "\"", "\\\"", " ", "\0", "\0a", "1.", "a")) {
      assertSheetsGiveBack(unit.repeat(MIB / unit.length()).getBytes(ISO_8859_1));
    }
    assertSheetsGiveBack(
        lines(100_000, i -> "k" + Integer.toString(i, 26).replaceAll("\\d", "_$0") + " 1\n"));
    assertSheetsGiveBack(lines(150_000, i -> random.nextInt(i % 2 == 0 ? 50 : 1 << 30) + "\n"));
    assertSheetsGiveBack(lines(200_000, i -> random.nextInt(1000) + (i % 5000 == 0 ? "\n" : ",")));
    assertSheetsGiveBack(
        lines(
            300_000,
            i -> (i % 200 == 0 ? ";" : " ") + random.nextInt(9) + (i % 9000 == 0 ? "\n" : "")));
    assertSheetsGiveBack(Data.random(2, MIB));
  }

  @Test
  void aGroupOfSeveralSheetsComesBackAtAnyLevel() throws CorruptException {
    byte[] text =
        lines(70_000, i -> "name" + (char) ('a' + i % 26) + "_" + Integer.toString(i, 36) + "\n");
    byte[] prose = Data.text(1, MIB);
    assertThat(Sheet.split(Slice.of(prose), false).length()).isLessThan(prose.length);
    for (int level : new int[] {1, 19}) {
      roundTrip(Slice.of(text), level);
      roundTrip(Slice.of(prose), level);
    }
  }

  @Test
  void givesUpOnNoise() {
    try (Compressor compressor = new Compressor(CONTEXTS)) {
      assertThat(new ColumnsCodec(compressor).encode(Slice.of(Data.random(1, 50_000)), 3)).isNull();
    }
  }

  /** The format is kept for ever, so this file is never made again. */
  @Test
  void readsAStoredPayload() throws IOException {
    byte[] text = storedText();
    try (InputStream in =
        Objects.requireNonNull(getClass().getResourceAsStream("/columns.payload"))) {
      assertThat(decode(Slice.of(in.readAllBytes()), text.length)).isEqualTo(text);
    }
  }

  @Test
  @Timeout(60)
  void aDamagedPayloadIsRefusedOrGivesOtherBytes() {
    byte[] text =
        Data.join(
            MadeUpLines.jsonLog(40), MadeUpLines.webLog(40), MadeUpLines.syslog(40), floats(40));
    byte[] payload = encode(Slice.of(text), Policy.UNCOMPRESSED).copy();
    Random random = new Random(1);
    int refused = 0;
    for (int round = 0; round < 3000; round++) {
      byte[] damaged = payload.clone();
      damaged[random.nextInt(damaged.length)] = (byte) random.nextInt(round % 2 == 0 ? 8 : 256);
      try {
        decode(Slice.of(damaged), text.length);
      } catch (CorruptException e) {
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(1000);
  }

  @Test
  void refusesAPayloadOfAnotherLength() {
    byte[] text = MadeUpLines.syslog(100);
    Slice payload = encode(Slice.of(text), 3);
    assertRefused(payload, text.length - 1);
    assertRefused(payload, text.length + 1);
    assertRefused(payload.slice(0, payload.length() - 1), text.length);
    assertRefused(Slice.of(Data.join(payload.copy(), new byte[1])), text.length);
    assertRefused(new ByteWriter().varint(Sheet.MAX_TEXT + 1).slice(), text.length);
  }

  @Test
  void refusesManyShortSheets() {
    byte[] text = MadeUpLines.syslog(30);
    byte[] sheet = encode(Slice.of(text), 3).copy();
    assertRefused(Slice.of(Data.join(sheet, sheet)), 2 * text.length);
  }

  static byte[] storedText() {
    return Data.join(
        MadeUpLines.jsonLog(150),
        MadeUpLines.webLog(600),
        MadeUpLines.syslog(300),
        MadeUpLines.wideJson(8),
        floats(600),
        MadeUpLines.table(600, MadeUpLines.row(Locale.GERMANY, ";", "%9.3f", "\r\n")),
        String.join(" ", TOKENS).getBytes(ISO_8859_1));
  }

  /** Returns the size of the payload. */
  static int roundTrip(Slice text, int level) throws CorruptException {
    Slice payload = encode(text, level);
    assertThat(decode(payload, text.length())).isEqualTo(text.copy());
    return payload.length();
  }

  private static byte[] floats(int rows) {
    return MadeUpLines.table(
        rows, (row, time, r) -> row + "," + (double) (float) r[0] + "," + (r[1] * 0.1) + "\n");
  }

  /** This also reaches text that the codec would give up on. */
  private static void assertSheetsGiveBack(byte[] text) throws CorruptException {
    Slice within = new Slice(Data.join(Data.bytes("-1"), text, Data.bytes("2\n")), 2, text.length);
    byte[] content = new byte[text.length];
    for (int at = 0; at < text.length; ) {
      Sheet sheet =
          Sheet.split(
              (text.length % 2 == 0 ? within : Slice.of(text)).skip(at), text.length % 3 == 0);
      assertThat(sheet.length())
          .isGreaterThanOrEqualTo(Math.min(Sheet.MIN_LENGTH, text.length - at));
      assertThat(sheet.textLength()).isLessThanOrEqualTo(Sheet.MAX_TEXT);
      ByteWriter joined = new ByteWriter();
      sheet.text().forEach(joined::bytes);
      assertThat(Sheet.join(joined.slice(), sheet.cells(), content, at))
          .isEqualTo(at + sheet.length());
      at += sheet.length();
    }
    assertThat(content).isEqualTo(text);
  }

  private static void assertRefused(Slice payload, int length) {
    assertThatThrownBy(() -> decode(payload, length)).isInstanceOf(CorruptException.class);
  }

  private static Slice encode(Slice text, int level) {
    try (Compressor compressor = new Compressor(CONTEXTS)) {
      return Objects.requireNonNull(new ColumnsCodec(compressor).encode(text, level));
    }
  }

  private static byte[] decode(Slice payload, int length) throws CorruptException {
    try (Compressor compressor = new Compressor(CONTEXTS)) {
      byte[] content = new byte[length];
      new ColumnsCodec(compressor).decode(payload, content);
      return content;
    }
  }
}
