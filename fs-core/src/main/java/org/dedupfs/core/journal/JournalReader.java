package org.dedupfs.core.journal;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.UUID;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.crypto.Seal;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.RangeSource;
import org.dedupfs.core.function.Visitor;

/**
 * Replays a journal. Only one frame is ever in flight, so a bad frame at the end is a commit that
 * nobody was told of. A bad frame that the parity covers, or with a good one behind it, had been
 * synced: that is damage.
 */
public final class JournalReader {
  private static final int SCAN_BYTES = 1 << 20;

  /** Damage that does not keep a store from opening. */
  @Internal
  public enum Flaw {
    NONE(""),
    MENDED("a sector of the journal is damaged, and has been made again from its parity"),
    END_LOST("the end of the journal is damaged or missing, and the last commits are lost");

    public final String description;

    Flaw(String description) {
      this.description = description;
    }
  }

  /** Where the good frames end, and whether later commits are lost behind damage there. */
  public record End(long length, boolean damaged, @Internal Flaw flaw) {
    @Internal
    public End {}

    public End(long length, boolean damaged) {
      this(length, damaged, Flaw.NONE);
    }
  }

  private final Frames frames;
  private final DiskFile file;
  private final long size;
  private final Visitor<JournalRecord> visitor;
  private final FrameUnpacker unpacker;
  private long offset;
  private long recordBytes;

  private JournalReader(
      Frames frames, DiskFile file, FrameUnpacker unpacker, Visitor<JournalRecord> visitor)
      throws IOException {
    this.unpacker = unpacker;
    this.frames = frames;
    this.file = file;
    this.size = file.size();
    this.visitor = visitor;
  }

  public static End replay(Disk disk, Frames frames, Visitor<JournalRecord> visitor)
      throws IOException {
    return replay(disk, frames, visitor, bytes -> {});
  }

  /** How many bytes of records all journals of a store hold, as far as they can be read. */
  @Internal
  public static long recordBytes(Disk disk, UUID store, Seal seal) throws IOException {
    LongAdder sum = new LongAdder();
    for (Disk.FileSize journal : disk.list(Journal.DIRECTORY)) {
      if (journal.name().matches("[0-9]{1,18}")) {
        replay(
            disk, new Frames(store, Long.parseLong(journal.name()), seal), record -> {}, sum::add);
      }
    }
    return sum.sum();
  }

  private static End replay(
      Disk disk, Frames frames, Visitor<JournalRecord> visitor, LongConsumer recordBytes)
      throws IOException {
    JournalParity parity = JournalParity.read(disk, frames).orElseGet(JournalParity::new);
    DiskFile opened;
    try {
      opened = disk.open(frames.path(), Disk.Mode.READ);
    } catch (NoSuchFileException nothingCommitted) {
      return new End(0, false, parity.length() > 0 ? Flaw.END_LOST : Flaw.NONE);
    }
    try (DiskFile file = opened;
        FrameUnpacker unpacker = new FrameUnpacker(frames.path())) {
      JournalReader reader = new JournalReader(frames, file, unpacker, visitor);
      End end = reader.replay(parity);
      recordBytes.accept(reader.recordBytes);
      return end;
    }
  }

  private End replay(JournalParity parity) throws IOException {
    boolean readable = replayFrames(file::read, size);
    MendedJournal mended =
        offset < parity.length() ? MendedJournal.find(file, frames, parity, offset) : null;
    if (mended != null) {
      readable = replayFrames(mended, Math.max(size, parity.length()));
    }
    return new End(
        offset,
        !readable || hasLaterFrame(),
        offset < parity.length() ? Flaw.END_LOST : mended != null ? Flaw.MENDED : Flaw.NONE);
  }

  /** Goes on to the first bad frame. Returns false if no crash can have made it so. */
  private boolean replayFrames(RangeSource source, long end) throws IOException {
    while (true) {
      Slice body;
      ByteReader in;
      try {
        body = frames.read(source, end, offset);
        if (body == null) {
          return true;
        }
        in = new ByteReader(frames.path(), unpacker.unpack(frames.open(offset, body)));
      } catch (IOException e) {
        // No crash makes a sector unreadable, or tears a frame and leaves its checksum right.
        FailureKind.requireDamage(e);
        return false;
      }
      recordBytes += in.remaining();
      while (in.remaining() > 0) {
        visitor.visit(Records.read(in));
      }
      offset += Frames.HEADER_BYTES + body.length();
    }
  }

  private boolean hasLaterFrame() throws IOException {
    for (long start = offset + 1; size - start >= Frames.HEADER_BYTES; start += SCAN_BYTES) {
      byte[] window =
          JournalParity.readable(
              file, start, (int) Math.min(SCAN_BYTES + Long.BYTES - 1, size - start));
      for (int i = 0; i + Long.BYTES <= window.length; i++) {
        if (LittleEndian.getLong(window, i) == frames.mark(start + i) && wasFrame(start + i)) {
          return true;
        }
      }
    }
    return false;
  }

  private boolean wasFrame(long at) throws IOException {
    try {
      return frames.read(file::read, size, at) != null;
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      return true;
    }
  }
}
