package org.dedupfs.core.columns;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;

/** Holds the bytes of an encoder's phrases, and finds those that it has met before. */
final class PhraseIndex {
  private static final int SLOT_BITS = 15;
  private static final int PROBES = 8;
  private static final long ODD = 0x9e3779b97f4a7c15L;

  /** So many bytes of made-up names repay a code for their own alphabet. */
  private static final int MIN_APART = 4 << 10;

  private static final int MIN_PIECE = 512;

  private final Phrases phrases;

  /** Each is 1 more than a phrase, or 0. A phrase that loses its slot is stored again next time. */
  private final int[] slots = new int[(1 << SLOT_BITS) + PROBES];

  /** For each column, its latest phrase. */
  private final int[] latest = new int[Columns.MAX];

  /** The columns with phrases, in the order of their first. */
  private final Column[] owners = new Column[Columns.MAX];

  private int ownerCount;
  private byte[] text = new byte[4 << 10];
  private int size;

  PhraseIndex(Phrases phrases) {
    this.phrases = phrases;
  }

  static long hash(int salt, byte[] bytes, int from, int to) {
    long hash = (salt + 1) * ODD;
    int at = from;
    for (; at <= to - Long.BYTES; at += Long.BYTES) {
      hash = Long.rotateLeft((hash ^ LittleEndian.getLong(bytes, at)) * ODD, 29);
    }
    long tail = 1;
    for (; at < to; at++) {
      tail = (tail << Byte.SIZE) | (bytes[at] & 0xff);
    }
    return (hash ^ tail) * ODD;
  }

  /** The bytes of all phrases. */
  int size() {
    return size;
  }

  /** The phrase of a column with these bytes, which is added if it is new. */
  int intern(Column column, byte[] bytes, int from, int to) {
    int last = latest[column.number];
    if (phrases.count(column.number) > 0 && has(last, bytes, from, to)) {
      return last;
    }
    int phrase = search(column, bytes, from, to);
    latest[column.number] = phrase;
    return phrase;
  }

  private int search(Column column, byte[] bytes, int from, int to) {
    int first = (int) (hash(column.number, bytes, from, to) >>> (Long.SIZE - SLOT_BITS));
    int slot = first;
    for (; slot < first + PROBES && slots[slot] != 0; slot++) {
      int phrase = slots[slot] - 1;
      if (phrases.column(phrase) == column.number && has(phrase, bytes, from, to)) {
        return phrase;
      }
    }
    int phrase = add(column, bytes, from, to - from);
    slots[slot < first + PROBES ? slot : first] = phrase + 1;
    return phrase;
  }

  /** The text of the sheet, in pieces that are best compressed apart. */
  List<Slice> pieces() {
    ByteWriter out = new ByteWriter(size + phrases.items() + 3 * ownerCount + 16);
    List<Slice> pieces = new ArrayList<>();
    int start = 0;
    for (int i = 0; i < ownerCount; i++) {
      Column column = owners[i];
      int length = partLength(column);
      boolean apart = column.kind == Holes.WORD && length >= MIN_APART;
      if (apart && out.size() - start >= MIN_PIECE) {
        pieces.add(out.slice().skip(start));
        start = out.size();
      }
      writePart(column, out.varint(length));
      if (apart || i == ownerCount - 1) {
        pieces.add(out.slice().skip(start));
        start = out.size();
      }
    }
    return pieces;
  }

  private int partLength(Column column) {
    int length = 0;
    for (int i = 0; i < phrases.count(column.number); i++) {
      int phrase = phrases.get(column.number, i);
      length += phrases.end(phrase) - phrases.start(phrase) + (column.kind == Holes.WORD ? 0 : 1);
    }
    return length;
  }

  private void writePart(Column column, ByteWriter out) {
    for (int i = 0; i < phrases.count(column.number); i++) {
      int phrase = phrases.get(column.number, i);
      out.bytes(
          new Slice(text, phrases.start(phrase), phrases.end(phrase) - phrases.start(phrase)));
      if (column.kind != Holes.WORD) {
        out.u8(Holes.LINE);
      }
    }
  }

  private boolean has(int phrase, byte[] bytes, int from, int to) {
    int start = phrases.start(phrase);
    int length = to - from;
    if (phrases.end(phrase) - start != length) {
      return false;
    }
    return length == 1
        ? text[start] == bytes[from]
        : Arrays.equals(text, start, start + length, bytes, from, to);
  }

  private int add(Column column, byte[] bytes, int from, int length) {
    if (phrases.count(column.number) == 0) {
      owners[ownerCount++] = column;
    }
    if (size + length > text.length) {
      text = Arrays.copyOf(text, Math.max(size + length, Math.min(2 * size, Phrases.MAX_TEXT)));
    }
    System.arraycopy(bytes, from, text, size, length);
    size += length;
    int phrase = phrases.add(column, text, size - length, size);
    if (phrase < 0) {
      throw new IllegalStateException("a line was begun without room for its phrases");
    }
    return phrase;
  }
}
