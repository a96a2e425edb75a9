package org.dedupfs.core.transform;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * The long stretches that a chunk has in common with its dictionary. zstd would find them too, but
 * only after indexing the whole dictionary, which takes longer than all else that is done to a
 * chunk. With them taken out, it gets just the literals between them, and the dictionary around
 * their edges. In an {@link ApproximateDelta} the stretches are only nearly the same.
 */
final class Copies {
  static final Copies NONE = new Copies(List.of());

  /**
   * How much of the dictionary is kept on each side of an edge, beyond the length of the literals
   * there. Part of the format.
   */
  private static final int CONTEXT = 256;

  /**
   * {@code length} bytes at {@code target} in the chunk are those at {@code source} in the
   * dictionary.
   */
  record Copy(int target, int source, int length) {
    /** What the first copy is taken to follow. */
    static final Copy START = new Copy(0, 0, 0);

    int targetEnd() {
      return target + length;
    }

    int sourceEnd() {
      return source + length;
    }
  }

  /** In order of target, without overlap. */
  private final List<Copy> copies;

  Copies(List<Copy> copies) {
    this.copies = copies;
  }

  boolean isEmpty() {
    return copies.isEmpty();
  }

  /** The longest copy, or an empty one. */
  Copy longest() {
    Copy longest = Copy.START;
    for (Copy copy : copies) {
      longest = copy.length() > longest.length() ? copy : longest;
    }
    return longest;
  }

  /** How many bytes of a chunk of this length no copy covers. */
  int literalBytes(int length) {
    for (Copy copy : copies) {
      length -= copy.length();
    }
    return length;
  }

  /** The bytes between the copies, joined. */
  Slice literals(Slice data) {
    if (copies.isEmpty()) {
      return data;
    }
    ByteWriter out = new ByteWriter(literalBytes(data.length()));
    int done = 0;
    for (Copy copy : copies) {
      out.bytes(data.slice(done, copy.target() - done));
      done = copy.targetEnd();
    }
    return out.bytes(data.skip(done)).slice();
  }

  /**
   * The parts of the dictionary where the literals of a chunk of this length most likely stood,
   * joined.
   */
  byte[] context(byte[] dictionary, int length) {
    if (copies.isEmpty()) {
      return dictionary;
    }
    // Each range is its start and then its end in one number, so that they sort by start.
    long[] ranges = new long[2 * copies.size()];
    for (int i = 0; i < copies.size(); i++) {
      Copy copy = copies.get(i);
      int before = copy.target() - (i == 0 ? 0 : copies.get(i - 1).targetEnd());
      int after = (i + 1 == copies.size() ? length : copies.get(i + 1).target()) - copy.targetEnd();
      ranges[2 * i] = around(copy.source(), before, dictionary.length);
      ranges[2 * i + 1] = around(copy.sourceEnd(), after, dictionary.length);
    }
    Arrays.sort(ranges);
    ByteWriter out =
        new ByteWriter((int) Math.min(dictionary.length, 4L * CONTEXT * copies.size()));
    int done = 0;
    for (long range : ranges) {
      int from = Math.max(done, (int) (range >>> Integer.SIZE));
      done = Math.max(done, (int) range);
      out.bytes(new Slice(dictionary, from, done - from));
    }
    return out.toArray();
  }

  /** Fills {@code content} from the literals and the copies. */
  void join(Slice literals, byte[] dictionary, byte[] content) {
    int done = 0;
    for (Copy copy : copies) {
      literals.slice(0, copy.target() - done).copyTo(content, done);
      literals = literals.skip(copy.target() - done);
      System.arraycopy(dictionary, copy.source(), content, copy.target(), copy.length());
      done = copy.targetEnd();
    }
    literals.copyTo(content, done);
  }

  void write(ByteWriter out) {
    out.varint(copies.size());
    Copy last = Copy.START;
    for (Copy copy : copies) {
      out.varint(copy.target() - last.targetEnd())
          .signed(copy.source() - last.sourceEnd())
          .varint(copy.length());
      last = copy;
    }
  }

  static Copies read(ByteReader in, int dictionaryLength, int length) throws CorruptException {
    List<Copy> copies = new ArrayList<>();
    Copy last = Copy.START;
    for (int left = in.count(); left > 0; left--) {
      int target = last.targetEnd() + in.upTo(length - last.targetEnd());
      long source = last.sourceEnd() + in.signed();
      if (source < 0 || source > dictionaryLength) {
        throw in.corrupt("a copy starts outside the bases");
      }
      last =
          new Copy(
              target,
              (int) source,
              in.upTo(Math.min(length - target, dictionaryLength - (int) source)));
      copies.add(last);
    }
    return new Copies(copies);
  }

  private static long around(int edge, int literals, int limit) {
    return literals == 0
        ? 0
        : (long) Math.max(0, edge - literals - CONTEXT) << Integer.SIZE
            | Math.min(limit, edge + literals + CONTEXT);
  }
}
