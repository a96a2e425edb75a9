package org.dedupfs.core.parity;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dedupfs.core.function.Internal;

/**
 * A code with {@code data} shards of a blob's own bytes, which survives the loss of any {@code
 * spare}.
 */
public record Parity(int data, int spare) {
  public static final int MAX_SHARDS = 32;

  /** The least that there is: it mends one sector in 32, for 3.3 % more room before rounding. */
  @Internal public static final Parity LIGHT = new Parity(MAX_SHARDS - 1, 1);

  private static final Pattern TEXT = Pattern.compile("([0-9]{1,4})\\+([0-9]{1,4})");

  public Parity {
    if (data < 1 || spare < 1 || data + spare > MAX_SHARDS) {
      throw new IllegalArgumentException(
          "K and M must be at least 1, and together at most " + MAX_SHARDS);
    }
  }

  public static Parity parse(String text) {
    Matcher parts = TEXT.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException("expected K+M, as in 4+2");
    }
    return new Parity(Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2)));
  }

  public int shards() {
    return data + spare;
  }

  /** The bytes stored for each byte of a large blob. */
  public double expansion() {
    return (double) shards() / data * Stripes.CELL_BYTES / Stripes.PAYLOAD_BYTES;
  }

  @Override
  public String toString() {
    return data + "+" + spare;
  }
}
