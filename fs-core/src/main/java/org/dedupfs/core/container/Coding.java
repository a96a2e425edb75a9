package org.dedupfs.core.container;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;

/**
 * How an object's content was turned into its payload.
 *
 * @param transform the code of the transform
 * @param depth 0 without bases, and otherwise more than the depth of each
 * @param bases the objects whose content decoding needs
 * @param repeatedBytes how much of the content was an exact copy of stored blocks
 */
public record Coding(int transform, int depth, long[] bases, int repeatedBytes) {
  /** The longest chain of bases. It bounds the work of a read, and rules out cycles. */
  public static final int MAX_DEPTH = 4;

  /** The most bases that a delta has. */
  public static final int MAX_DELTA_BASES = 3;

  /** The code of a delta with approximate copies. It is reported as any other delta. */
  @Internal public static final int APPROXIMATE_DELTA = 7;

  /** The code of samples under linear prediction. They are reported as any other samples. */
  @Internal public static final int LINEAR_SAMPLES = 8;

  /** The one transform whose bases are made for it. */
  private static final int HAMMING = 1;

  /** The members of a {@link Group} that is coded as columns. */
  @Internal public static final int COLUMNS = 5;

  /** The members of one under zstd alone. */
  @Internal public static final int GROUPED = 6;

  private static final long[] NO_BASES = {};

  public static Coding standalone(int transform) {
    return new Coding(transform, 0, NO_BASES, 0);
  }

  /** Whether it rests on earlier versions, and so would be whole without them. */
  @Internal
  public boolean isDelta() {
    return depth > 0 && transform != HAMMING;
  }

  /** Whether it is stored in a {@link Group}. Outside its container, its payload is its content. */
  @Internal
  public boolean isGrouped() {
    return transform == COLUMNS || transform == GROUPED;
  }

  /** Bases are stored as steps from {@code id}, since they tend to be near it and each other. */
  void write(ByteWriter out, long id) {
    out.u8(transform << 3 | depth);
    if (depth > 0) {
      out.varint(repeatedBytes).varint(bases.length);
      long previous = id;
      for (long basis : bases) {
        out.signed(basis - previous);
        previous = basis;
      }
    }
  }

  static Coding read(ByteReader in, long id) throws CorruptException {
    int packed = in.u8();
    int depth = packed & 7;
    if (depth == 0) {
      return standalone(packed >> 3);
    }
    if (depth > MAX_DEPTH) {
      throw in.corrupt("expected a depth up to " + MAX_DEPTH + ", found " + depth);
    }
    int repeatedBytes = in.upTo(ObjectInfo.MAX_LENGTH);
    long[] bases = new long[in.count()];
    long previous = id;
    for (int i = 0; i < bases.length; i++) {
      previous += in.signed();
      bases[i] = previous;
    }
    return new Coding(packed >> 3, depth, bases, repeatedBytes);
  }
}
