package org.dedupfs.core.columns;

/** Classes of bytes. Those beyond ASCII count as letters. */
final class Ascii {
  private Ascii() {}

  static boolean isDigit(byte b) {
    return (char) (b - '0') < 10;
  }

  static boolean isLetter(byte b) {
    return b < 0 || (char) ((b | 0x20) - 'a') < 26;
  }

  static boolean isLetterOrDigit(byte b) {
    return isLetter(b) || isDigit(b);
  }

  static boolean isHex(byte b) {
    return isDigit(b) || (char) ((b | 0x20) - 'a') < 6;
  }
}
