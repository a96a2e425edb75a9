package org.dedupfs.core.columns;

/** The bytes that stand in a phrase where its text has a cell. Each is also a kind of column. */
final class Holes {
  /** No hole: the kind of the column of lines, and the byte that ends a stored template. */
  static final byte LINE = 0;

  /** A part of a line that has a template of its own. */
  static final byte FIELD = 1;

  /** Any bytes, without holes. */
  static final byte WORD = 2;

  static final byte NUMBER = 3;

  /** {@code hh:mm:ss}, counted in seconds. */
  static final byte TIME = 4;

  /** {@code yyyy-mm-dd hh:mm:ss}, counted in seconds as if each month had 31 days. */
  static final byte DATE_TIME = 5;

  /** An IPv4 address. */
  static final byte ADDRESS = 6;

  private Holes() {}

  /** Whether a template cannot have this byte as text. */
  static boolean isReserved(byte b) {
    return (b & 0xff) <= ADDRESS;
  }

  /** Whether the cells of this kind are phrases. The others are {@link Numerals}. */
  static boolean takesPhrases(byte kind) {
    return kind <= WORD;
  }
}
