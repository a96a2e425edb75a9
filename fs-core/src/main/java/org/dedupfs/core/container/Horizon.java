package org.dedupfs.core.container;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;

/**
 * How far a series of containers had got at a commit. Every serial below {@code nextSerial} is
 * durable, except the {@code open} ones, whose objects the journal holds.
 */
public record Horizon(long nextSerial, List<Long> open) {
  public static final Horizon START = new Horizon(1, List.of());

  /** The serial below which all containers are durable and complete. */
  public long settled() {
    return open.isEmpty() ? nextSerial : Collections.min(open);
  }

  public void write(ByteWriter out) {
    out.varint(nextSerial).varint(open.size());
    open.forEach(out::varint);
  }

  public static Horizon read(ByteReader in) throws CorruptException {
    long nextSerial = in.varint(1L << 48);
    List<Long> open = new ArrayList<>();
    for (int left = in.upTo(OpenContainers.MAX_LANES); left > 0; left--) {
      open.add(in.varint(nextSerial - 1));
    }
    return new Horizon(nextSerial, open);
  }
}
