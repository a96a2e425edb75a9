package org.dedupfs.core.parity;

import java.io.IOException;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;

/**
 * How one blob is laid out as shards. Data shard i is the i-th part of the blob, so a short read
 * needs one shard. A shard is cut into cells, each a sector that ends in its checksum, and the
 * cells with the same number in all shards are a stripe.
 *
 * @param shardPayload the bytes of each shard, less the checksums
 */
public record Stripes(Blob blob, Parity parity, int shardPayload) {
  static final int CELL_BYTES = 4096;
  static final int PAYLOAD_BYTES = CELL_BYTES - Integer.BYTES;

  /** Makes one shard of a window whole, or fails. */
  public interface Filler {
    void fill(Window window, int shard) throws IOException;
  }

  /** For shards that are files of their own, and so as short as they can be. */
  public static Stripes apart(Blob blob, Parity parity) {
    return new Stripes(blob, parity, Math.max(1, divideUp(blob.size(), parity.data())));
  }

  /**
   * For shards that follow each other in one file, and so are whole sectors. A small blob has fewer
   * data shards.
   */
  public static Stripes together(Blob blob, Parity parity) {
    int cells = Math.max(1, divideUp(blob.size(), PAYLOAD_BYTES));
    int stripes = divideUp(cells, parity.data());
    return new Stripes(
        blob, new Parity(divideUp(cells, stripes), parity.spare()), stripes * PAYLOAD_BYTES);
  }

  public int shardBytes() {
    return shardPayload + Integer.BYTES * count();
  }

  /** A window on all stripes, with nothing in it. */
  public Window all() {
    return new Window(this, 0, count());
  }

  /** A window in which every shard is whole. */
  public Window encode(Slice bytes) throws IOException {
    Window window = all();
    fill(window, bytes);
    return window;
  }

  /** All shards, one after the other. */
  Slice encodeJoined(Slice bytes) throws IOException {
    Window window = all();
    Slice joined = window.joined();
    fill(window, bytes);
    return joined;
  }

  private void fill(Window window, Slice bytes) throws IOException {
    for (int shard = 0; shard < parity.data(); shard++) {
      int from = (int) Math.min(bytes.length(), (long) shard * shardPayload);
      window.setPayload(shard, bytes.slice(from, Math.min(shardPayload, bytes.length() - from)));
    }
    window.restoreAll();
  }

  /** Reads a range of the blob through windows on only the stripes that it is in. */
  public byte[] read(long position, int length, Filler filler) throws IOException {
    blob.checkRange(position, length);
    byte[] result = new byte[length];
    for (int done = 0; done < length; ) {
      int shard = (int) ((position + done) / shardPayload);
      int from = (int) ((position + done) % shardPayload);
      int count = Math.min(length - done, shardPayload - from);
      Window window =
          new Window(this, from / PAYLOAD_BYTES, divideUp((long) from + count, PAYLOAD_BYTES));
      filler.fill(window, shard);
      window.getPayload(shard, from, new Slice(result, done, count));
      done += count;
    }
    return result;
  }

  int count() {
    return divideUp(shardPayload, PAYLOAD_BYTES);
  }

  /** The payload of each cell of a stripe. Only the last can be short. */
  int cellPayload(int stripe) {
    return Math.min(PAYLOAD_BYTES, shardPayload - stripe * PAYLOAD_BYTES);
  }

  /** It depends on the blob and the place, so that a cell from anywhere else does not pass. */
  int checksum(int shard, int stripe, Slice payload) {
    long place = (long) blob.tag() << Integer.SIZE | (long) stripe * Parity.MAX_SHARDS + shard;
    return payload.checksum() ^ (int) Hashes.mix(place + Hashes.GOLDEN);
  }

  private static int divideUp(long dividend, int divisor) {
    return (int) ((dividend + divisor - 1) / divisor);
  }
}
