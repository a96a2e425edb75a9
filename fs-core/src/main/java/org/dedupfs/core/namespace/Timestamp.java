package org.dedupfs.core.namespace;

import java.time.Clock;
import java.time.Instant;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;

/** A time since 1970. Unlike an {@link Instant}, it covers all that a program can set. */
public record Timestamp(long seconds, int nanos) {
  public static final Timestamp ZERO = new Timestamp(0, 0);

  private static final int MAX_NANOS = 999_999_999;

  public static Timestamp now(Clock clock) {
    Instant now = clock.instant();
    return new Timestamp(now.getEpochSecond(), now.getNano());
  }

  /** The times of one inode are mostly close, so each is stored as a step from another. */
  public void write(ByteWriter out, Timestamp base) {
    out.signed(seconds - base.seconds)
        .signed((long) nanos - (seconds == base.seconds ? base.nanos : 0));
  }

  public static Timestamp read(ByteReader in, Timestamp base) throws CorruptException {
    long seconds = base.seconds + in.signed();
    long nanos = in.signed() + (seconds == base.seconds ? base.nanos : 0);
    if (nanos < 0 || nanos > MAX_NANOS) {
      throw in.corrupt("a time has " + nanos + " nanoseconds");
    }
    return new Timestamp(seconds, (int) nanos);
  }
}
