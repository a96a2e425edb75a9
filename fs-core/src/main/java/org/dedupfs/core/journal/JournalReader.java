package org.dedupfs.core.journal;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Visitor;

/**
 * Replays a journal. Only one frame is ever in flight, so a bad frame at the end is a commit that
 * nobody was told of. A bad frame with a good one behind it had been synced: that is damage.
 */
public final class JournalReader {
  private static final int SCAN_BYTES = 1 << 20;

  /** Where the good frames end, and whether later commits are lost behind damage there. */
  public record End(long length, boolean damaged) {}

  private JournalReader() {}

  public static End replay(Disk disk, Frames frames, Visitor<JournalRecord> visitor)
      throws IOException {
    DiskFile opened;
    try {
      opened = disk.open(frames.path(), Disk.Mode.READ);
    } catch (NoSuchFileException nothingCommitted) {
      return new End(0, false);
    }
    try (DiskFile file = opened) {
      long size = file.size();
      long offset = 0;
      for (Slice body; (body = frames.read(file, size, offset)) != null; ) {
        ByteReader in;
        try {
          in = new ByteReader(frames.path(), frames.open(offset, body));
        } catch (CorruptException tampered) {
          // Its checksum is right, so no crash has torn it.
          return new End(offset, true);
        }
        while (in.remaining() > 0) {
          visitor.visit(Records.read(in));
        }
        offset += Frames.HEADER_BYTES + body.length();
      }
      return new End(offset, hasFrameAfter(frames, file, size, offset));
    }
  }

  private static boolean hasFrameAfter(Frames frames, DiskFile file, long size, long bad)
      throws IOException {
    for (long start = bad + 1; size - start >= Frames.HEADER_BYTES; start += SCAN_BYTES) {
      byte[] window = file.read(start, (int) Math.min(SCAN_BYTES + Long.BYTES - 1, size - start));
      for (int i = 0; i + Long.BYTES <= window.length; i++) {
        if (LittleEndian.getLong(window, i) == frames.mark(start + i)
            && frames.read(file, size, start + i) != null) {
          return true;
        }
      }
    }
    return false;
  }
}
