package org.dedupfs.core.spool;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.zip.CRC32;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.FailureKind;

/**
 * The file that holds the local copy of a blob. It is either just the blob, which its tag vouches
 * for, or some blocks in their places and then a sum for each. Nothing is synced, so what it holds
 * has to be checked once in each mount. The caller holds the blob's lock.
 */
record CopyFile(Disk disk, Blob blob) {
  static final int BLOCK_BYTES = 128 << 10;
  private static final int SUM_BYTES = Long.BYTES;

  static int blocksIn(long length) {
    return (int) ((length + BLOCK_BYTES - 1) / BLOCK_BYTES);
  }

  /** Where a block starts; the blob's size for those past its end. */
  static int offset(Blob blob, int block) {
    return (int) Math.min(blob.size(), (long) block * BLOCK_BYTES);
  }

  static boolean hasTag(Blob blob, Slice bytes) {
    return Blob.of(blob.name(), bytes).equals(blob);
  }

  /** About how many bytes of the blob a file of this size holds, without reading them. */
  long estimate(long fileSize) {
    if (fileSize <= blob.size()) {
      return fileSize;
    }
    try (DiskFile file = open(Disk.Mode.READ)) {
      long[] sums = sums(file);
      long bytes = 0;
      for (int block = 0; block < sums.length; block++) {
        bytes += sums[block] == 0 ? 0 : length(block);
      }
      return bytes;
    } catch (IOException unreadable) {
      return blob.size();
    }
  }

  /** The blocks that are here and sound. */
  BitSet check() throws IOException {
    BitSet blocks = new BitSet();
    try (DiskFile file = open(Disk.Mode.READ)) {
      if (file.size() == blob.size() && hasTag(blob, Slice.of(file.read(0, (int) blob.size())))) {
        blocks.set(0, blocksIn(blob.size()));
      }
      long[] sums = sums(file);
      for (int block = 0; block < sums.length; block++) {
        if (sums[block] != 0) {
          Slice bytes = Slice.of(file.read(offset(blob, block), length(block)));
          blocks.set(block, sums[block] == sum(bytes));
        }
      }
    } catch (IOException e) {
      FailureKind.requireDamage(e);
    }
    return blocks;
  }

  void read(long position, Slice target) throws IOException {
    try (DiskFile file = open(Disk.Mode.READ)) {
      file.read(position, target);
    }
  }

  /** Writes whole blocks, from the block {@code first} on. */
  void write(int first, Slice bytes) throws IOException {
    try (DiskFile file = open(Disk.Mode.UPDATE)) {
      file.write(offset(blob, first), bytes);
      if (bytes.length() == blob.size() && hasTag(blob, bytes)) {
        file.truncate(blob.size());
        return;
      }
      int count = blocksIn(bytes.length());
      ByteBuffer sums = ByteBuffer.allocate(count * SUM_BYTES);
      for (int i = 0; i < count; i++) {
        sums.putLong(sum(bytes.slice(i * BLOCK_BYTES, length(first + i))));
      }
      file.write(blob.size() + (long) first * SUM_BYTES, Slice.of(sums.array()));
    }
  }

  void empty() throws IOException {
    try (DiskFile file = open(Disk.Mode.UPDATE)) {
      file.truncate(0);
    }
  }

  private long[] sums(DiskFile file) throws IOException {
    int count = (int) Math.min(blocksIn(blob.size()), (file.size() - blob.size()) / SUM_BYTES);
    long[] sums = new long[Math.max(0, count)];
    if (count > 0) {
      ByteBuffer.wrap(file.read(blob.size(), count * SUM_BYTES)).asLongBuffer().get(sums);
    }
    return sums;
  }

  /** Never 0, which is what a block that has not been written has. */
  private static long sum(Slice block) {
    CRC32 crc = new CRC32();
    crc.update(block.asBuffer());
    return (long) block.length() << Integer.SIZE | crc.getValue();
  }

  private int length(int block) {
    return offset(blob, block + 1) - offset(blob, block);
  }

  private DiskFile open(Disk.Mode mode) throws IOException {
    return disk.open(Ledger.fileOf(blob), mode);
  }
}
