package org.dedupfs.core.namespace;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * What only a store with the feature of that name keeps of an inode.
 *
 * @param born to the millisecond, since the rest would not compress; null if it is not known
 * @param flags those of chattr(1), with the bits that Linux has for them
 */
@Internal
public record InodeExtras(@Nullable Timestamp born, int flags) {
  public static final InodeExtras NONE = new InodeExtras(null, 0);

  public static final int IMMUTABLE = 0x10;
  public static final int APPEND_ONLY = 0x20;
  public static final int NO_DUMP = 0x40;
  public static final int NO_ATIME = 0x80;
  public static final int ALL_FLAGS = IMMUTABLE | APPEND_ONLY | NO_DUMP | NO_ATIME;

  private static final int NANOS_A_MILLI = 1_000_000;
  private static final int MILLIS = 1000;

  public static InodeExtras bornAt(Timestamp now) {
    return new InodeExtras(ofMillis(millis(now)), 0);
  }

  public boolean hasAny(int wanted) {
    return (flags & wanted) != 0;
  }

  public boolean isNone() {
    return born == null && flags == 0;
  }

  /** Most inodes last changed within a millisecond or two of their birth. */
  public void write(ByteWriter out, Timestamp changed) {
    out.varint(flags << 1 | (born == null ? 0 : 1));
    if (born != null) {
      out.signed(millis(changed) - millis(born));
    }
  }

  public static InodeExtras read(ByteReader in, Timestamp changed) throws CorruptException {
    int head = in.upTo(ALL_FLAGS << 1 | 1);
    return new InodeExtras(
        (head & 1) == 0 ? null : ofMillis(millis(changed) - in.signed()), head >> 1 & ALL_FLAGS);
  }

  private static long millis(Timestamp time) {
    return time.seconds() * MILLIS + time.nanos() / NANOS_A_MILLI;
  }

  private static Timestamp ofMillis(long millis) {
    return new Timestamp(
        Math.floorDiv(millis, MILLIS), Math.floorMod(millis, MILLIS) * NANOS_A_MILLI);
  }
}
