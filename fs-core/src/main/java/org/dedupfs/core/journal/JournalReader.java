package org.dedupfs.core.journal;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Visitor;

/**
 * Replays a journal. Only one frame is ever in flight, so a bad frame at the end is a commit that
 * nobody was told of. A bad frame with a good one behind it had been synced: that is damage.
 */
public final class JournalReader {
  private static final int SCAN_BYTES = 1 << 20;
  private static final int SECTOR_BYTES = 4096;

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
      while (true) {
        Slice body;
        ByteReader in;
        try {
          body = frames.read(file, size, offset);
          if (body == null) {
            break;
          }
          in = new ByteReader(frames.path(), frames.open(offset, body));
        } catch (IOException e) {
          // No crash makes a sector unreadable, or tears a frame and leaves its checksum right.
          FailureKind.requireDamage(e);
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
      byte[] window =
          readable(file, start, (int) Math.min(SCAN_BYTES + Long.BYTES - 1, size - start));
      for (int i = 0; i + Long.BYTES <= window.length; i++) {
        if (LittleEndian.getLong(window, i) == frames.mark(start + i)
            && wasFrame(frames, file, size, start + i)) {
          return true;
        }
      }
    }
    return false;
  }

  private static boolean wasFrame(Frames frames, DiskFile file, long size, long offset)
      throws IOException {
    try {
      return frames.read(file, size, offset) != null;
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      return true;
    }
  }

  /** A range, with zeros for each sector that cannot be read. */
  private static byte[] readable(DiskFile file, long start, int length) throws IOException {
    byte[] bytes = new byte[length];
    for (int at = 0, count; at < length; at += count) {
      count = (int) Math.min(length - at, SECTOR_BYTES - (start + at) % SECTOR_BYTES);
      try {
        file.read(start + at, new Slice(bytes, at, count));
      } catch (IOException e) {
        FailureKind.requireDamage(e);
      }
    }
    return bytes;
  }
}
