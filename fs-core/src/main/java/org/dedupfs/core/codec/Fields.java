package org.dedupfs.core.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A small record kept as text: a title, lines of {@code name=value}, and their checksum. Values are
 * percent-encoded, so any text can be one.
 */
public final class Fields {
  public static final int MAX_BYTES = 256 << 10;
  private static final String CHECKSUM = "checksum=";

  private final Map<String, String> values = new LinkedHashMap<>();

  /** The fields of a text whose title and checksum are right; nothing for any other. */
  public static Optional<Fields> verified(String title, byte[] bytes) {
    String text = new String(bytes, ISO_8859_1);
    String body = text.substring(0, Math.max(0, text.lastIndexOf(CHECKSUM)));
    return body.startsWith(title + "\n") && text.equals(body + checksumLine(body))
        ? Optional.of(unverified(body.getBytes(ISO_8859_1)))
        : Optional.empty();
  }

  /** Whatever lines look like fields. */
  public static Fields unverified(byte[] bytes) {
    Fields fields = new Fields();
    for (String line : new String(bytes, ISO_8859_1).split("\n", -1)) {
      int equals = line.indexOf('=');
      if (equals > 0) {
        fields.values.put(line.substring(0, equals), line.substring(equals + 1));
      }
    }
    return fields;
  }

  public Fields with(String name, Object value) {
    StringBuilder encoded = new StringBuilder();
    for (byte next : value.toString().getBytes(UTF_8)) {
      if (next > ' ' && next != '%') {
        encoded.append((char) next);
      } else {
        encoded.append('%').append(HexFormat.of().toHexDigits(next));
      }
    }
    values.put(name, encoded.toString());
    return this;
  }

  /**
   * A value, which is empty if there is no such field.
   *
   * @throws IllegalArgumentException if it is badly encoded
   */
  public String text(String name) {
    return URLDecoder.decode(values.getOrDefault(name, "").replace("+", "%2b"), UTF_8);
  }

  public long number(String name) {
    return Long.parseLong(text(name));
  }

  /** The values of the fields named {@code PREFIX.N}, by N. */
  public SortedMap<Integer, String> numbered(String prefix) {
    SortedMap<Integer, String> numbered = new TreeMap<>();
    for (String name : values.keySet()) {
      if (name.startsWith(prefix + ".")) {
        numbered.put(Integer.parseUnsignedInt(name.substring(prefix.length() + 1)), text(name));
      }
    }
    return numbered;
  }

  public Slice encode(String title) {
    StringBuilder body = new StringBuilder(title).append('\n');
    values.forEach((name, value) -> body.append(name).append('=').append(value).append('\n'));
    return Slice.of((body + checksumLine(body.toString())).getBytes(ISO_8859_1));
  }

  private static String checksumLine(String body) {
    return CHECKSUM
        + HexFormat.of().toHexDigits(Slice.of(body.getBytes(ISO_8859_1)).checksum())
        + "\n";
  }
}
