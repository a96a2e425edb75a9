package org.dedupfs.core.transform;

import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.transform.Copies.Copy;

/**
 * Finds the approximate copies of one chunk. Each grows in both directions from a word that a basis
 * has too, for as long as its {@link Patches} cost less than literals would. Costs and gains are
 * counted in literals.
 */
final class Aligner {
  private static final int COPY_COST = 24;
  private static final int REPEATED_PATCH_COST = 3;
  private static final int SMALL_PATCH_COST = 8;
  private static final int LARGE_PATCH_COST = 12;

  /** A copy stops growing once it has lost this much since its best end. */
  private static final int PATIENCE = 32;

  /** Or has gone this many bytes beyond it. Otherwise each try might run to the end. */
  private static final int REACH = 192;

  /** A copy up to this long may be a chance match, and gives way to a better one that spans it. */
  private static final int TENTATIVE = 256;

  private static final int RECENT_BITS = 8;

  /** The search takes longer steps after each 2^HASTE literals. */
  private static final int HASTE = 7;

  private final byte[] bytes;
  private final byte[] dictionary;
  private final WordIndex[] indexes;
  private final int[] starts;
  private final List<Copy> copies = new ArrayList<>();

  /** The differences seen lately, by their hash. */
  private final int[] recent = new int[1 << RECENT_BITS];

  /** What the last call of {@link #forward} or {@link #backward} gained. */
  private int gain;

  /** {@code dictionary} is the contents of the indexed bases, joined. */
  Aligner(byte[] bytes, byte[] dictionary, List<WordIndex> bases) {
    this.bytes = bytes;
    this.dictionary = dictionary;
    this.indexes = bases.toArray(new WordIndex[0]);
    this.starts = new int[indexes.length];
    for (int i = 1; i < starts.length; i++) {
      starts[i] = starts[i - 1] + indexes[i - 1].length();
    }
  }

  Copies align() {
    int at = nextWord(0, last());
    while (at >= 0) {
      at = nextWord(tryCopy(at), last());
    }
    return new Copies(copies);
  }

  /** The next position whose word a basis has too, or -1. */
  private int nextWord(int from, Copy last) {
    int done = last.targetEnd();
    for (int at = from; at + Long.BYTES <= bytes.length; at += step(at, done)) {
      long word = LittleEndian.getLong(bytes, at);
      if (resumed(last, at, word) >= 0) {
        return at;
      }
      for (WordIndex index : indexes) {
        if (index.find(word) >= 0) {
          return at;
        }
      }
    }
    return -1;
  }

  /** One more than a multiple of the stride, so that every phase is met in turn. */
  private static int step(int at, int done) {
    return 1 + WordIndex.STRIDE * ((at - done) >> HASTE);
  }

  /** Adds the best copy through a word, if it is worth its cost, and returns where to go on. */
  private int tryCopy(int at) {
    Copy last = last();
    long word = LittleEndian.getLong(bytes, at);
    int bestShift = 0;
    int bestEnd = at;
    int bestGain = 0;
    // The last alignment comes first, since taking it up again costs least.
    for (int i = -1; i < indexes.length; i++) {
      int source = i < 0 ? resumed(last, at, word) : indexes[i].find(word);
      int shift = source + (i < 0 ? 0 : starts[i]) - at;
      if (source >= 0 && (bestGain == 0 || shift != bestShift)) {
        int end = forward(at, shift);
        if (gain > bestGain) {
          bestShift = shift;
          bestEnd = end;
          bestGain = gain;
        }
      }
    }
    int start = backward(at, last.targetEnd(), bestShift);
    if (bestGain + gain <= COPY_COST) {
      return at + step(at, last.targetEnd());
    }
    add(start, bestEnd, bestShift);
    return bestEnd;
  }

  private int resumed(Copy last, int at, long word) {
    int source = at + last.source() - last.target();
    return source + Long.BYTES <= dictionary.length
            && LittleEndian.getLong(dictionary, source) == word
        ? source
        : -1;
  }

  /** Takes the place of the short copies before it that cost more than extending it does. */
  private void add(int from, int end, int shift) {
    int start = from;
    while (!copies.isEmpty() && givesWay(last(), start, shift)) {
      int target = copies.remove(copies.size() - 1).target();
      start = backward(target, last().targetEnd(), shift);
    }
    copies.add(new Copy(start, start + shift, end - start));
  }

  private boolean givesWay(Copy copy, int start, int shift) {
    return copy.length() <= TENTATIVE
        && start - copy.targetEnd() <= COPY_COST
        && copy.target() + shift >= 0
        && cost(copy.target(), start, shift)
            <= cost(copy.target(), copy.targetEnd(), copy.source() - copy.target())
                + start
                - copy.targetEnd()
                + COPY_COST;
  }

  private Copy last() {
    return copies.isEmpty() ? Copy.START : copies.get(copies.size() - 1);
  }

  /** The best end for a copy that starts at {@code from}. */
  private int forward(int from, int shift) {
    int limit = Math.min(bytes.length, dictionary.length - shift);
    int end = from;
    int best = 0;
    int cost = 0;
    for (int at = from; ; at += Patches.WIDTH) {
      at = mismatch(at, limit, shift);
      if (at - from - cost > best) {
        best = at - from - cost;
        end = at;
      }
      if (at + Patches.WIDTH > limit || at - from - cost < best - PATIENCE || at - end > REACH) {
        gain = best;
        return end;
      }
      cost += patchCost(at, shift);
    }
  }

  /** The best start, not before {@code floor}, for a copy that ends at {@code from}. */
  private int backward(int from, int floor, int shift) {
    int limit = Math.max(floor, -shift);
    int start = from;
    int best = 0;
    int cost = 0;
    for (int at = from; ; ) {
      while (at > limit && bytes[at - 1] == dictionary[at - 1 + shift]) {
        at--;
      }
      if (from - at - cost > best) {
        best = from - at - cost;
        start = at;
      }
      if (at - Patches.WIDTH < limit || from - at - cost < best - PATIENCE || start - at > REACH) {
        gain = best;
        return start;
      }
      at = mismatch(at - Patches.WIDTH, at, shift);
      cost += patchCost(at, shift);
    }
  }

  private int cost(int from, int to, int shift) {
    int cost = 0;
    for (int at = mismatch(from, to, shift);
        at < to;
        at = mismatch(Math.min(to, at + Patches.WIDTH), to, shift)) {
      cost += patchCost(at, shift);
    }
    return cost;
  }

  private int mismatch(int from, int limit, int shift) {
    return Patches.mismatch(bytes, dictionary, shift, from, limit);
  }

  private int patchCost(int at, int shift) {
    int difference = Patches.word(bytes, at) - Patches.word(dictionary, at + shift);
    int slot = (difference * 0x9e3779b9) >>> (Integer.SIZE - RECENT_BITS);
    if (recent[slot] == difference) {
      return REPEATED_PATCH_COST;
    }
    recent[slot] = difference;
    return difference == (short) difference ? SMALL_PATCH_COST : LARGE_PATCH_COST;
  }
}
