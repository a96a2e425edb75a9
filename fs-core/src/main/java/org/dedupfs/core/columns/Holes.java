package org.dedupfs.core.columns;

/** The bytes that stand in a template where its line has a cell. */
final class Holes {
  static final byte NUMBER = 1;

  /** Hours, minutes and seconds, of two digits each between colons. Its digits count seconds. */
  static final byte TIME = 2;

  /** The same with a comma before its decimals, whatever the dialect. */
  static final byte COMMA_TIME = 3;

  /** An address, a hexadecimal name, or a byte that would be taken for a hole. */
  static final byte WORD = 4;

  private Holes() {}

  static boolean is(byte b) {
    return b >= NUMBER && b <= WORD;
  }
}
