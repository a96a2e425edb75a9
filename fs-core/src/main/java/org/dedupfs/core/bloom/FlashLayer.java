package org.dedupfs.core.bloom;

import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.CorruptException;

/** A layer in a file: read a page at a time, and written a block at a time, in place. */
final class FlashLayer implements Closeable {
  private static final ThreadLocal<byte[]> PAGE =
      ThreadLocal.withInitial(() -> new byte[Layer.PAGE_BYTES]);

  final Layer layer;
  private final DiskFile file;

  /** Differs for each forest, so that no page of an earlier one passes its checksum. */
  private final long epoch;

  FlashLayer(Disk disk, String prefix, Layer layer, long epoch, Disk.Mode mode) throws IOException {
    this.layer = layer;
    this.epoch = epoch;
    this.file = disk.open(prefix + "-" + layer.depth, mode);
  }

  /** Whether a query for this key has to read a page. */
  boolean hasPageFor(long key) {
    return layer.written.get(layer.block(key));
  }

  boolean contains(long key) throws IOException {
    byte[] page = PAGE.get();
    long number = (long) layer.block(key) * Layer.BLOCK_PAGES + Layer.page(key);
    file.read(number * Layer.PAGE_BYTES, Slice.of(page));
    verify(page, 0, number);
    return layer.contains(page, 0, key);
  }

  void readBlock(int block, byte[] bytes) throws IOException {
    if (!layer.written.get(block)) {
      Arrays.fill(bytes, (byte) 0);
      return;
    }
    file.read((long) block * Layer.BLOCK_BYTES, Slice.of(bytes));
    for (int page = 0; page < Layer.BLOCK_PAGES; page++) {
      verify(bytes, page * Layer.PAGE_BYTES, (long) block * Layer.BLOCK_PAGES + page);
    }
  }

  void writeBlock(int block, Slice bytes) throws IOException {
    for (int page = 0; page < Layer.BLOCK_PAGES; page++) {
      int start = bytes.offset() + page * Layer.PAGE_BYTES;
      LittleEndian.putInt(
          bytes.array(),
          start + Layer.FILTER_BYTES,
          checksum(bytes.array(), start, (long) block * Layer.BLOCK_PAGES + page));
    }
    file.write((long) block * Layer.BLOCK_BYTES, bytes);
    layer.written.set(block);
  }

  void sync() throws IOException {
    file.sync();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private void verify(byte[] bytes, int start, long number) throws CorruptException {
    if (LittleEndian.getInt(bytes, start + Layer.FILTER_BYTES) != checksum(bytes, start, number)) {
      throw new CorruptException(
          "page " + number + " of layer " + layer.depth + " of the Bloom forest is damaged");
    }
  }

  private int checksum(byte[] bytes, int start, long number) {
    return new Slice(bytes, start, Layer.FILTER_BYTES).checksum()
        ^ (int) Hashes.mix(Hashes.mix(epoch + layer.depth) + number);
  }
}
