package org.dedupfs.core.object;

import java.util.Arrays;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.container.Gains;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.transform.TransformKind;

/**
 * What the transforms have saved on the stored objects.
 *
 * @param distinctBytes the content of those objects, less the blocks in them that are exact copies
 * @param saved for each transform by code, how much smaller than that its payloads are
 */
public record Savings(long distinctBytes, long[] saved) {
  private static final int KINDS = TransformKind.values().length;

  /** A later version counts its further transforms too, also in a store that uses none of them. */
  private static final int MAX_KINDS = 32;

  public static final Savings NONE = new Savings(0, new long[KINDS]);

  public long savedBy(TransformKind kind) {
    return saved[kind.code()];
  }

  /** These savings, and those of one more object with a payload of {@code size} bytes. */
  public Savings plus(ObjectInfo info, int size) {
    long[] sum = saved.clone();
    int distinct = info.length() - info.coding().repeatedBytes();
    sum[Math.min(TransformKind.codeOf(info.coding()), KINDS - 1)] += distinct - size;
    if (info.has(ObjectInfo.BASIS)) {
      // A basis is no content of its own: it is the price of the blocks that rest on it.
      sum[TransformKind.HAMMING.code()] -= distinct;
      return new Savings(distinctBytes, sum);
    }
    return new Savings(distinctBytes + distinct, sum);
  }

  /** A member counts at its full length until its group has been packed. */
  Savings plus(Gains gains) {
    long[] sum = saved.clone();
    sum[TransformKind.COLUMNS.code()] += gains.columns();
    sum[TransformKind.NONE.code()] += gains.grouped();
    return new Savings(distinctBytes, sum);
  }

  /** Adds {@code other} if the sign is 1, and takes it away if the sign is -1. */
  public Savings plus(Savings other, int sign) {
    long[] sum = new long[KINDS];
    Arrays.setAll(sum, i -> saved[i] + sign * other.saved[i]);
    return new Savings(distinctBytes + sign * other.distinctBytes, sum);
  }

  public void write(ByteWriter out) {
    out.signed(distinctBytes).varint(saved.length);
    for (long bytes : saved) {
      out.signed(bytes);
    }
  }

  public static Savings read(ByteReader in) throws CorruptException {
    long distinctBytes = in.signed();
    long[] saved = new long[in.upTo(MAX_KINDS)];
    for (int i = 0; i < saved.length; i++) {
      saved[i] = in.signed();
    }
    return new Savings(distinctBytes, Arrays.copyOf(saved, KINDS));
  }
}
