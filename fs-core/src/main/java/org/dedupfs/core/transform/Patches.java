package org.dedupfs.core.transform;

import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * The 32-bit numbers to add to a draft of a chunk to make it exact. Code that has moved changes
 * many addresses by the same few amounts, so a difference is spelled out once and then named.
 */
final class Patches {
  static final int WIDTH = Integer.BYTES;

  /** In the gaps, this many bytes pass without a patch. */
  private static final int LONG_GAP = 255;

  /** The name of a difference that is spelled out. It then gets the next of the others in turn. */
  private static final int NEW = 0;

  private static final int NAMES = 255;
  private static final int SLOT_BITS = 11;
  private static final int MAX_DIFFERENCE_BYTES = 5;

  private final byte[] gaps;
  private final byte[] names;
  private final ByteWriter differences = new ByteWriter();
  private int gapBytes;
  private int count;

  /** Both have the same length. */
  Patches(byte[] content, byte[] draft) {
    gaps = new byte[content.length / WIDTH + 1];
    names = new byte[gaps.length];
    collect(content, draft);
  }

  private void collect(byte[] content, byte[] draft) {
    int[] named = new int[NAMES + 1];
    byte[] slots = new byte[1 << SLOT_BITS];
    int newest = 0;
    int done = 0;
    for (int at = mismatch(content, draft, 0, 0, content.length);
        at < content.length;
        at = mismatch(content, draft, 0, done, content.length)) {
      int gap = at - done;
      for (; gap >= LONG_GAP; gap -= LONG_GAP) {
        gaps[gapBytes++] = (byte) LONG_GAP;
      }
      gaps[gapBytes++] = (byte) gap;
      int difference = word(content, at) - word(draft, at);
      int slot = (difference * 0x9e3779b9) >>> (Integer.SIZE - SLOT_BITS);
      int name = slots[slot] & 0xff;
      if (named[name] != difference) {
        name = NEW;
        newest = newest % NAMES + 1;
        named[newest] = difference;
        slots[slot] = (byte) newest;
        differences.signed(difference);
      }
      names[count++] = (byte) name;
      done = Math.min(content.length, at + WIDTH);
    }
  }

  int count() {
    return count;
  }

  void write(ByteWriter out, Compressor compressor, int level) {
    for (Slice part :
        List.of(new Slice(gaps, 0, gapBytes), new Slice(names, 0, count), differences.slice())) {
      out.varint(part.length()).sized(compressor.pack(part, level));
    }
  }

  /** Reads patches, and adds them to the draft. */
  static void apply(ByteReader in, Compressor compressor, byte[] draft) throws CorruptException {
    int most = draft.length / WIDTH + 1;
    byte[] gaps = part(in, most, compressor);
    byte[] names = part(in, gaps.length, compressor);
    byte[] differences = part(in, names.length * MAX_DIFFERENCE_BYTES, compressor);
    add(gaps, names, new ByteReader("the payload", Slice.of(differences)), draft);
  }

  private static void add(byte[] gaps, byte[] names, ByteReader differences, byte[] draft)
      throws CorruptException {
    int[] named = new int[NAMES + 1];
    int newest = 0;
    int count = 0;
    int at = 0;
    for (byte gap : gaps) {
      at += gap & 0xff;
      if (gap == (byte) LONG_GAP) {
        continue;
      }
      if (at >= draft.length || count == names.length) {
        throw differences.corrupt("a patch has no place or no name");
      }
      int name = names[count++] & 0xff;
      if (name == NEW) {
        newest = newest % NAMES + 1;
        name = newest;
        named[name] = (int) differences.signed();
      }
      putWord(draft, at, word(draft, at) + named[name]);
      at += WIDTH;
    }
  }

  private static byte[] part(ByteReader in, int maxLength, Compressor compressor)
      throws CorruptException {
    byte[] part = new byte[in.upTo(maxLength)];
    compressor.unpack(in.sized(), Slice.of(part));
    return part;
  }

  /**
   * The first position from {@code from} at which {@code other}, shifted, differs, or else {@code
   * limit}.
   */
  static int mismatch(byte[] bytes, byte[] other, int shift, int from, int limit) {
    int at = from;
    for (; at + Long.BYTES <= limit; at += Long.BYTES) {
      long bits = LittleEndian.getLong(bytes, at) ^ LittleEndian.getLong(other, at + shift);
      if (bits != 0) {
        return at + (Long.numberOfTrailingZeros(bits) >>> 3);
      }
    }
    while (at < limit && bytes[at] == other[at + shift]) {
      at++;
    }
    return at;
  }

  /** Bytes beyond the end count as zeros. */
  static int word(byte[] bytes, int at) {
    if (at + WIDTH <= bytes.length) {
      return LittleEndian.getInt(bytes, at);
    }
    int word = 0;
    for (int i = bytes.length - 1; i >= at; i--) {
      word = (word << Byte.SIZE) | (bytes[i] & 0xff);
    }
    return word;
  }

  private static void putWord(byte[] bytes, int at, int word) {
    if (at + WIDTH <= bytes.length) {
      LittleEndian.putInt(bytes, at, word);
      return;
    }
    for (int i = at; i < bytes.length; i++) {
      bytes[i] = (byte) (word >>> (Byte.SIZE * (i - at)));
    }
  }
}
