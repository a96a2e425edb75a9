package org.dedupfs.daemon.text;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Sizes as people type and read them. */
public final class ByteSize {
  private static final String UNITS = "KMGTPE";
  private static final Pattern SIZE =
      Pattern.compile("([0-9]+(?:\\.[0-9]+)?) ?(?:([KMGTPE])I?)?B?");

  private ByteSize() {}

  /**
   * Takes {@code 4096}, {@code 32k}, {@code 256M}, {@code 256MiB} or {@code 1.5GB}. Units are
   * powers of 1024.
   */
  public static long parse(String text) {
    Matcher size = SIZE.matcher(text.strip().toUpperCase(Locale.ROOT));
    if (!size.matches() || (size.group(2) == null && size.group(1).contains("."))) {
      throw new IllegalArgumentException(
          "'" + text + "' is not a size such as 4096, 32k or 256MiB");
    }
    int shift = size.group(2) == null ? 0 : 10 * (UNITS.indexOf(size.group(2)) + 1);
    BigDecimal bytes = new BigDecimal(size.group(1)).multiply(BigDecimal.valueOf(1L << shift));
    if (bytes.compareTo(BigDecimal.valueOf(Long.MAX_VALUE)) > 0) {
      throw new IllegalArgumentException("the size '" + text + "' is too large");
    }
    return bytes.longValue();
  }

  /** As {@link #parse}, for a size that has to be small. */
  public static int parseInt(String text) {
    return (int) Math.min(Integer.MAX_VALUE, parse(text));
  }

  public static String format(long bytes) {
    if (Math.abs(bytes) < 1024) {
      return bytes + " B";
    }
    int unit = (Long.SIZE - 1 - Long.numberOfLeadingZeros(Math.abs(bytes))) / 10;
    return String.format(
        Locale.ROOT, "%.1f %siB", (double) bytes / (1L << (10 * unit)), UNITS.charAt(unit - 1));
  }
}
