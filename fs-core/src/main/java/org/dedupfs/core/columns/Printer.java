package org.dedupfs.core.columns;

import org.dedupfs.core.error.CorruptException;

/** Writes the content, and refuses to pass its end. */
final class Printer {
  /** Below this a loop is quicker than the JDK's copy. */
  private static final int SHORT = 4;

  private final byte[] content;
  private int at;

  Printer(byte[] content, int at) {
    this.content = content;
    this.at = at;
  }

  int position() {
    return at;
  }

  void copy(byte[] text, int from, int to) throws CorruptException {
    int length = to - from;
    int start = advance(length);
    if (length >= SHORT) {
      System.arraycopy(text, from, content, start, length);
    } else {
      for (int i = 0; i < length; i++) {
        content[start + i] = text[from + i];
      }
    }
  }

  void print(byte kind, long digits, int form) throws CorruptException {
    if (!Numerals.fits(digits) || (digits < 0 && kind != Holes.NUMBER)) {
      throw Damage.of("a cell has the digits " + digits);
    }
    switch (kind) {
      case Holes.NUMBER -> number(digits, form);
      case Holes.TIME -> time(digits, form);
      case Holes.DATE_TIME -> dateTime(digits, form);
      default -> address(digits);
    }
  }

  private void number(long digits, int form) throws CorruptException {
    int padding = Numerals.padding(form);
    if ((form & Numerals.VARIANT) != 0) {
      for (; padding > 0; padding--) {
        content[advance(1)] = ' ';
      }
    }
    if (digits < 0) {
      content[advance(1)] = '-';
    }
    int whole = padding + Numerals.wholeDigits(digits, Numerals.decimals(form));
    int start = advance(whole);
    put(decimals(Math.abs(digits), form), start, whole);
  }

  /** Returns the days that are left over. */
  private long time(long digits, int form) throws CorruptException {
    int start = advance(8);
    long seconds = decimals(digits, form);
    long days = seconds / 86_400;
    int ofDay = (int) (seconds - 86_400 * days);
    putTwo(ofDay / 3600, start);
    content[start + 2] = ':';
    putTwo(ofDay / 60 % 60, start + 3);
    content[start + 5] = ':';
    putTwo(ofDay % 60, start + 6);
    return days;
  }

  private void dateTime(long digits, int form) throws CorruptException {
    int start = advance(11);
    int days = (int) (time(digits, form) % (10_000 * 372));
    putTwo(days / 37_200, start);
    putTwo(days / 372 % 100, start + 2);
    content[start + 4] = '-';
    putTwo(days / 31 % 12 + 1, start + 5);
    content[start + 7] = '-';
    putTwo(days % 31 + 1, start + 8);
    content[start + 10] = (byte) ((form & Numerals.VARIANT) != 0 ? 'T' : ' ');
  }

  private void address(long bits) throws CorruptException {
    for (int shift = 24; shift >= 0; shift -= 8) {
      int part = (int) (bits >>> shift) & 0xff;
      int length = part < 10 ? 1 : part < 100 ? 2 : 3;
      put(part, advance(length), length);
      if (shift > 0) {
        content[advance(1)] = '.';
      }
    }
  }

  /** Writes the mark and the decimals, if there are any, and returns the whole part. */
  private long decimals(long digits, int form) throws CorruptException {
    int count = Numerals.decimals(form);
    if (count == 0) {
      return digits;
    }
    int start = advance(1 + count);
    content[start] = (byte) ((form & Numerals.COMMA) != 0 ? ',' : '.');
    return put(digits, start + 1, count);
  }

  /** Writes the last digits of a number, and returns those before them. */
  private long put(long number, int start, int count) {
    long rest = number;
    for (int i = start + count - 1; i >= start; i--) {
      long next = rest / 10;
      content[i] = (byte) ('0' + rest - 10 * next);
      rest = next;
    }
    return rest;
  }

  private void putTwo(int number, int start) {
    content[start] = (byte) ('0' + number / 10);
    content[start + 1] = (byte) ('0' + number % 10);
  }

  private int advance(int count) throws CorruptException {
    if (count > content.length - at) {
      throw Damage.of("it holds more than " + content.length + " bytes");
    }
    at += count;
    return at - count;
  }
}
