package org.dedupfs.daemon.text;

import java.util.HexFormat;

/** Keeps users' text from acting on a terminal or forging lines of a log. */
public final class Printable {
  private Printable() {}

  /** The text with each control character written as {@code \xNN}. */
  public static String of(String text) {
    StringBuilder printable = new StringBuilder();
    text.codePoints()
        .forEach(
            character -> {
              if (Character.isISOControl(character)) {
                printable.append("\\x").append(HexFormat.of().toHexDigits((byte) character));
              } else {
                printable.appendCodePoint(character);
              }
            });
    return printable.toString();
  }
}
