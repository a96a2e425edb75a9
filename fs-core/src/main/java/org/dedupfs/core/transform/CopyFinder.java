package org.dedupfs.core.transform;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.transform.Copies.Copy;

/**
 * Finds the {@link Copies} of a chunk that has few changes. It compares the chunk with its
 * dictionary, and searches only from a difference to where the two agree again. As in Gdelta, the
 * dictionary is indexed by a sample, so the work follows the changes and not the length.
 */
final class CopyFinder {
  private static final int MIN_LENGTH = 64;

  /** One place in this many is indexed, by the two words there. */
  private static final int STRIDE = 32;

  private static final int KEY_BYTES = 2 * Long.BYTES;

  private final byte[] bytes;
  private final int start;
  private final int end;
  private final byte[] dictionary;
  private final int[] places;
  private final int shift;

  private CopyFinder(Slice data, byte[] dictionary) {
    this.bytes = data.array();
    this.start = data.offset();
    this.end = data.end();
    this.dictionary = dictionary;
    this.places = new int[4 * Integer.highestOneBit(dictionary.length / STRIDE + 1)];
    this.shift = Long.SIZE - Integer.numberOfTrailingZeros(places.length);
    index();
  }

  /** The copies, or none if they would leave more than {@code maxLiterals} bytes. */
  static Copies find(Slice data, byte[] dictionary, int maxLiterals) {
    return dictionary.length < MIN_LENGTH
        ? Copies.NONE
        : new CopyFinder(data, dictionary).find(maxLiterals);
  }

  private Copies find(int maxLiterals) {
    List<Copy> copies = new ArrayList<>();
    Copy last = Copy.START;
    int spare = maxLiterals;
    for (int at = start; ; ) {
      int done = start + last.targetEnd();
      // A copy is found up to a stride after its start.
      int limit = (int) Math.min(end - KEY_BYTES, (long) done + spare + STRIDE);
      int step = last.sourceEnd() - done;
      at = next(at, limit, step);
      if (at >= limit) {
        return end - done <= spare ? new Copies(copies) : Copies.NONE;
      }
      // Most changes keep their length, and repeats may have led the index elsewhere.
      Copy inStep = grow(at, at + step, done);
      Copy indexed = grow(at, places[slot(bytes, at)], done);
      Copy copy = inStep.length() >= indexed.length() ? inStep : indexed;
      if (copy.length() < MIN_LENGTH) {
        at += KEY_BYTES;
      } else {
        spare -= copy.target() - last.targetEnd();
        copies.add(copy);
        last = copy;
        at = start + copy.targetEnd();
      }
    }
  }

  private void index() {
    for (int at = 0; at <= dictionary.length - KEY_BYTES; at += STRIDE) {
      places[slot(dictionary, at)] = at;
    }
  }

  /** The first place at which a word agrees with the dictionary, in step or by the index. */
  private int next(int at, int limit, int step) {
    for (; at < limit; at++) {
      long word = LittleEndian.getLong(bytes, at);
      if (word == LittleEndian.getLong(dictionary, places[slot(bytes, at)])
          || (at + step <= dictionary.length - Long.BYTES
              && word == LittleEndian.getLong(dictionary, at + step))) {
        break;
      }
    }
    return at;
  }

  /** All that agrees around a place, but not before {@code done}. */
  private Copy grow(int at, int source, int done) {
    if (source >= dictionary.length) {
      return Copy.START;
    }
    int ahead = Arrays.mismatch(bytes, at, end, dictionary, source, dictionary.length);
    int length = ahead < 0 ? end - at : ahead;
    for (;
        length > 0 && at > done && source > 0 && bytes[at - 1] == dictionary[source - 1];
        length++) {
      at--;
      source--;
    }
    return new Copy(at - start, source, length);
  }

  private int slot(byte[] array, int at) {
    long key =
        LittleEndian.getLong(array, at) * Hashes.GOLDEN
            + LittleEndian.getLong(array, at + Long.BYTES);
    return (int) ((key * Hashes.GOLDEN) >>> shift);
  }
}
