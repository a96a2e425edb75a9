package org.dedupfs.core.parity;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.ForwardingConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.connector.Redundant;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.function.RangeSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Parity within one target: a blob's shards follow each other in one file. The cells of a stripe
 * are thus far apart, and a run of bad sectors costs each stripe little.
 */
public final class SectorParity extends ForwardingConnector implements Redundant {
  private static final Logger LOG = LoggerFactory.getLogger(SectorParity.class);

  private final Parity parity;
  private final Mender mender;

  /** Held to delete and to mend, so that mending brings nothing back. */
  private final Object changing = new Object();

  public SectorParity(Connector below, Parity parity, Mender mender) {
    super(below);
    this.parity = parity;
    this.mender = mender;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    Blob blob = Blob.of(name, bytes);
    below.put(blob.taggedName(), encode(blob, bytes));
    return blob;
  }

  @Override
  public Blob putApart(String name, Slice bytes, Blob twin) throws IOException {
    Blob blob = Blob.of(name, bytes);
    below.putApart(blob.taggedName(), encode(blob, bytes), file(twin));
    return blob;
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    Stripes stripes = Stripes.together(blob, parity);
    RangeSource file = readAhead(stripes, position, length);
    return stripes.read(
        position,
        length,
        (window, wanted) -> {
          if (fetch(stripes, window, wanted, file)) {
            return;
          }
          for (int shard = 0; shard < stripes.parity().shards(); shard++) {
            if (shard != wanted) {
              fetch(stripes, window, shard);
            }
            if (window.restore(wanted)) {
              mender.report(blob);
              return;
            }
          }
          throw window.beyondRepair();
        });
  }

  @Override
  public Listing list(String folder) throws IOException {
    return below.list(folder).untagged();
  }

  @Override
  public void delete(Blob blob) throws IOException {
    synchronized (changing) {
      below.delete(file(blob));
    }
  }

  @Override
  public Disk.Capacity capacity() throws IOException {
    return below.capacity().times(1 / parity.expansion());
  }

  @Override
  public Repairs mend(Blob blob, boolean write) throws IOException {
    Stripes stripes = Stripes.together(blob, parity);
    Window window = stripes.all();
    synchronized (changing) {
      boolean whole = true;
      try {
        for (int shard = 0; shard < stripes.parity().shards(); shard++) {
          whole &= fetch(stripes, window, shard);
        }
      } catch (NoSuchFileException deleted) {
        return Repairs.NONE;
      }
      // A sector that cannot be read now may be read later, so nothing is written over it.
      if (whole || !window.restoreAll()) {
        return Repairs.NONE;
      }
      if (write) {
        below.put(blob.taggedName(), join(stripes, window));
        LOG.info("Repaired {} from its parity", blob.name());
      }
      return Repairs.one(write);
    }
  }

  /**
   * A source for a range of the blob. The data shards adjoin, so one request does for all that it
   * is in.
   */
  private RangeSource readAhead(Stripes stripes, long position, int length) throws IOException {
    stripes.blob().checkRange(position, length);
    if (position % stripes.shardPayload() + length <= stripes.shardPayload()) {
      return source(stripes);
    }
    long from = position / Stripes.PAYLOAD_BYTES * Stripes.CELL_BYTES;
    long to = ((position + length - 1) / Stripes.PAYLOAD_BYTES + 1) * Stripes.CELL_BYTES;
    byte[] cells = Window.tryRead(source(stripes), from, (int) (to - from));
    return cells == null
        ? source(stripes)
        : (at, count) -> Slice.of(cells).slice((int) (at - from), count).copy();
  }

  private RangeSource source(Stripes stripes) {
    Blob file = file(stripes.blob());
    return (position, length) -> below.read(file, position, length);
  }

  private boolean fetch(Stripes stripes, Window window, int shard) throws IOException {
    return fetch(stripes, window, shard, source(stripes));
  }

  private static boolean fetch(Stripes stripes, Window window, int shard, RangeSource file)
      throws IOException {
    long start = (long) shard * stripes.shardBytes();
    return window.offer(
        shard, window.fetch((position, length) -> file.read(start + position, length)));
  }

  private Slice encode(Blob blob, Slice bytes) throws IOException {
    return Stripes.together(blob, parity).encodeJoined(bytes);
  }

  private static Slice join(Stripes stripes, Window window) {
    ByteWriter file = new ByteWriter(stripes.parity().shards() * stripes.shardBytes());
    for (int shard = 0; shard < stripes.parity().shards(); shard++) {
      file.bytes(window.shard(shard));
    }
    return file.slice();
  }

  private Blob file(Blob blob) {
    Stripes stripes = Stripes.together(blob, parity);
    return new Blob(blob.taggedName(), (long) stripes.parity().shards() * stripes.shardBytes(), 0);
  }
}
