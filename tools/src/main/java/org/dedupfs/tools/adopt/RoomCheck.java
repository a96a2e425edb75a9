package org.dedupfs.tools.adopt;

import com.github.luben.zstd.Zstd;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.CRC32C;
import org.agrona.collections.IntHashSet;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.daemon.text.ByteSize;

/**
 * Follows the free space of a disk through a move before that is made, so that a folder is not left
 * half moved on a full disk. It counts on compression and exact copies alone, and reads only until
 * what is left would fit even as noise.
 */
final class RoomCheck {
  private static final int PIECE_BYTES = 128 << 10;

  /** Copies of later pieces count as new. These take 16 MiB of heap at most. */
  private static final int MAX_KNOWN_PIECES = 1 << 20;

  /** What tables, extents and the index add to data. */
  private static final double OVERHEAD = 1.02;

  /** For a batch whose originals are still there, and the pages that checkpoints replace. */
  private static final long SLACK = 4 << 20;

  private final Original folder;
  private final Progress progress;
  private final double growth;
  private final long blockBytes;
  private final ByteBuffer piece = ByteBuffer.allocateDirect(PIECE_BYTES);
  private final ByteBuffer packed = ByteBuffer.allocateDirect(2 * PIECE_BYTES);
  private final IntHashSet knownPieces = new IntHashSet();

  /** By the volume and the number of a file that has several names, how many have been met. */
  private final Map<Long, Long2LongHashMap> namesMet = new HashMap<>();

  private double room;
  private double mostStillNeeded;
  private long readBytes;

  /**
   * @param available what the store can take now
   * @param expansion what its parity makes of a byte
   */
  RoomCheck(Original folder, long available, double expansion, Progress progress)
      throws IOException {
    this.folder = folder;
    this.progress = progress;
    this.growth = expansion * OVERHEAD;
    this.blockBytes = Files.getFileStore(folder.path()).getBlockSize();
    this.room = (double) (available - SLACK);
  }

  /** Fails if the disk would fill up. */
  void run() throws IOException {
    forEachFile(folder, file -> mostStillNeeded += mostNeeded(file, file.attributes().size));
    forEachFile(folder, this::follow);
  }

  private static void forEachFile(Original entry, Visitor<Original> visitor) throws IOException {
    if (entry.attributes().isDirectory()) {
      entry.forEachChild(child -> forEachFile(child, visitor));
    } else if (entry.attributes().isFile()) {
      visitor.visit(entry);
    }
  }

  /** A file with one name gives its room back as it goes, and any other with its last name. */
  private double mostNeeded(Original file, long bytes) {
    return bytes * (file.attributes().links == 1 ? growth - 1 : growth);
  }

  private boolean fitsAnyway() {
    return room >= mostStillNeeded;
  }

  private void follow(Original file) throws IOException {
    if (fitsAnyway()) {
      return;
    }
    Inode inode = file.attributes();
    long names = inode.links == 1 ? 1 : countName(file);
    double neededAfter = mostStillNeeded - mostNeeded(file, inode.size);
    long dataBytes = 0;
    try (OriginalData data = new OriginalData(file)) {
      for (long offset = 0;
          !fitsAnyway() && (offset = data.nextData(offset)) < inode.size;
          offset += PIECE_BYTES) {
        int length = (int) Math.min(PIECE_BYTES, inode.size - offset);
        dataBytes += length;
        if (names == 1) {
          data.read(offset, piece.clear().limit(length));
          move(file, piece.flip());
        }
      }
    }
    if (names == inode.links) {
      room += Math.floorMod(-dataBytes, blockBytes) + (inode.links == 1 ? 0 : dataBytes);
    }
    mostStillNeeded = neededAfter;
  }

  private long countName(Original file) {
    Long2LongHashMap met =
        namesMet.computeIfAbsent(file.volume(), volume -> new Long2LongHashMap(0));
    long count = met.get(file.attributes().number) + 1;
    met.put(file.attributes().number, count);
    return count;
  }

  private void move(Original file, ByteBuffer data) throws IOException {
    int length = data.remaining();
    readBytes += length;
    progress.report("checking the room, MiB:", readBytes >> 20, 0);
    if (isNew(data)) {
      room -= growth * Math.min(length, Zstd.compress(packed.clear(), data, 1));
    }
    room += file.attributes().links == 1 ? length : 0;
    mostStillNeeded -= mostNeeded(file, length);
    if (room < 0) {
      throw new IOException(
          "the disk would probably fill up at "
              + file.path()
              + ", so nothing has been moved. Free up to "
              + ByteSize.format((long) (mostStillNeeded - room))
              + " more, or put the store on another disk. If the files are versions of one another,"
              + " --force may succeed");
    }
  }

  private boolean isNew(ByteBuffer data) {
    CRC32C checksum = new CRC32C();
    checksum.update(data.duplicate());
    int key = (int) checksum.getValue();
    return knownPieces.size() < MAX_KNOWN_PIECES
        ? knownPieces.add(key)
        : !knownPieces.contains(key);
  }
}
