package org.dedupfs.core.parity;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.RangeSource;
import org.jspecify.annotations.Nullable;

/** Some consecutive stripes of a blob, and which of their cells are at hand. Not thread-safe. */
public final class Window {
  private static final Slice ABSENT = Slice.of(new byte[0]);

  private final Stripes stripes;
  private final int first;
  private final int length;
  private final Slice[] shards;

  /** For each stripe, a bit for each shard whose cell is good. */
  private final int[] good;

  Window(Stripes stripes, int first, int end) {
    this.stripes = stripes;
    this.first = first;
    this.length =
        Math.min(stripes.shardBytes(), end * Stripes.CELL_BYTES) - first * Stripes.CELL_BYTES;
    this.shards = new Slice[stripes.parity().shards()];
    this.good = new int[end - first];
    Arrays.fill(shards, ABSENT);
  }

  /**
   * Reads this window's part of a shard, with zeros for the cells that cannot be read. Unlike the
   * rest, any thread may call this.
   */
  public byte[] fetch(RangeSource source) throws IOException {
    long start = (long) first * Stripes.CELL_BYTES;
    byte[] bytes = tryRead(source, start, length);
    if (bytes == null) {
      // A bad sector or a short file fails the whole read, but costs only its own cells.
      bytes = new byte[length];
      for (int at = 0; at < length && good.length > 1; at += Stripes.CELL_BYTES) {
        byte[] cell = tryRead(source, start + at, Math.min(Stripes.CELL_BYTES, length - at));
        if (cell != null) {
          Slice.of(cell).copyTo(bytes, at);
        }
      }
    }
    return bytes;
  }

  /** Takes what {@link #fetch} gave, and returns whether all of its cells are good. */
  public boolean offer(int shard, byte[] bytes) {
    shards[shard] = Slice.of(bytes);
    for (int stripe = 0; stripe < good.length; stripe++) {
      Slice payload = payload(shard, stripe);
      if (LittleEndian.getInt(payload.array(), payload.end())
          == stripes.checksum(shard, first + stripe, payload)) {
        good[stripe] |= 1 << shard;
      }
    }
    return isWhole(shard);
  }

  public boolean isWhole(int shard) {
    for (int cells : good) {
      if ((cells & 1 << shard) == 0) {
        return false;
      }
    }
    return true;
  }

  /** Decodes what a shard lacks and returns true, or returns false if too little is at hand. */
  public boolean restore(int shard) throws IOException {
    for (int cells : good) {
      if ((cells & 1 << shard) == 0 && !isEnough(cells)) {
        return false;
      }
    }
    decode(1 << shard);
    return true;
  }

  /** Decodes all that can be decoded, and returns whether every shard is now whole. */
  public boolean restoreAll() throws IOException {
    decode(-1 >>> (Integer.SIZE - shards.length));
    return Arrays.stream(good).allMatch(this::isEnough);
  }

  /** A shard as it is stored. Cells that are not good stay as they were. */
  public Slice shard(int shard) {
    if (shards[shard].length() == 0) {
      shards[shard] = Slice.of(new byte[length]);
    }
    return shards[shard];
  }

  /** The failure of a read for which {@link #restore} did not succeed. */
  public CorruptException beyondRepair() {
    return new CorruptException(
        stripes.blob().name()
            + " is damaged beyond what its parity of "
            + stripes.parity()
            + " can repair");
  }

  /** Has the shards adjoin in one array, which it returns. To be called while it is empty. */
  Slice joined() {
    Slice all = Slice.of(new byte[shards.length * length]);
    Arrays.setAll(shards, shard -> all.slice(shard * length, length));
    return all;
  }

  /** Fills a shard of a window on all stripes, with zeros after the bytes. */
  void setPayload(int shard, Slice bytes) {
    Slice cells = shard(shard);
    for (int stripe = 0; stripe < good.length; stripe++) {
      int from = Math.min(bytes.length(), stripe * Stripes.PAYLOAD_BYTES);
      bytes
          .slice(from, Math.min(Stripes.PAYLOAD_BYTES, bytes.length() - from))
          .copyTo(cells.array(), cells.offset() + stripe * Stripes.CELL_BYTES);
      seal(shard, stripe);
    }
  }

  void getPayload(int shard, int from, Slice target) {
    for (int done = 0; done < target.length(); ) {
      Slice cell =
          payload(shard, (from + done) / Stripes.PAYLOAD_BYTES - first)
              .skip((from + done) % Stripes.PAYLOAD_BYTES);
      int count = Math.min(cell.length(), target.length() - done);
      cell.slice(0, count).copyTo(target.array(), target.offset() + done);
      done += count;
    }
  }

  private void decode(int wanted) throws IOException {
    for (int stripe = 0; stripe < good.length; stripe++) {
      int lacking = wanted & ~good[stripe];
      if (lacking != 0 && isEnough(good[stripe])) {
        int sources = good[stripe];
        while (Integer.bitCount(sources) > stripes.parity().data()) {
          sources &= ~Integer.highestOneBit(sources);
        }
        for (int rest = lacking; rest != 0; rest &= rest - 1) {
          shard(Integer.numberOfTrailingZeros(rest));
        }
        ReedSolomon.get()
            .compute(
                stripes.parity(),
                sources,
                lacking,
                shards,
                stripe * Stripes.CELL_BYTES,
                stripes.cellPayload(first + stripe));
        for (int rest = lacking; rest != 0; rest &= rest - 1) {
          seal(Integer.numberOfTrailingZeros(rest), stripe);
        }
      }
    }
  }

  private boolean isEnough(int cells) {
    return Integer.bitCount(cells) >= stripes.parity().data();
  }

  private void seal(int shard, int stripe) {
    Slice payload = payload(shard, stripe);
    LittleEndian.putInt(
        payload.array(), payload.end(), stripes.checksum(shard, first + stripe, payload));
    good[stripe] |= 1 << shard;
  }

  private Slice payload(int shard, int stripe) {
    return shard(shard).slice(stripe * Stripes.CELL_BYTES, stripes.cellPayload(first + stripe));
  }

  /** Null where the failure concerns only this range. */
  static byte @Nullable [] tryRead(RangeSource source, long position, int length)
      throws IOException {
    try {
      return source.read(position, length);
    } catch (NoSuchFileException e) {
      throw e;
    } catch (IOException badSector) {
      FailureKind.requireDamage(badSector);
      return null;
    }
  }
}
