package org.dedupfs.core.journal;

import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Appends commits to the journal of one generation. Its file is made by the first. Not thread-safe.
 */
public final class Journal implements Closeable {
  public static final String DIRECTORY = "journal";
  private static final Logger LOG = LoggerFactory.getLogger(Journal.class);

  /**
   * Zeros written ahead of the frames. A sync within them changes no size and allocates no block,
   * so the backing filesystem has no commit of its own to make.
   */
  private static final int PADDING_BYTES = 32 << 10;

  /** Such a commit writes about this much, so it is not worth writing a longer frame twice. */
  private static final int MAX_PADDED_FRAME = 12 << 10;

  private final Disk disk;
  private final BooleanSupplier compresses;
  private final FramePacker packer = new FramePacker();
  private final Frames frames;
  private final JournalParity parity = new JournalParity();
  private @Nullable DiskFile file;
  private @Nullable DiskFile parityFile;
  private long length;
  private long allocated;
  private long recordBytes;

  public Journal(Disk disk, Frames frames) {
    this(disk, frames, () -> false);
  }

  /** A compressed journal is one stream, so nothing may be appended after {@link #resume}. */
  @Internal
  public Journal(Disk disk, Frames frames, BooleanSupplier compresses) {
    this.compresses = compresses;
    this.disk = disk;
    this.frames = frames;
  }

  /**
   * Goes on after the {@code replayed} bytes. A process that was killed may not have synced them,
   * and they are about to be relied on, so they are made durable here.
   */
  public void resume(long replayed) throws IOException {
    if (replayed > 0) {
      file = disk.open(frames.path(), Disk.Mode.UPDATE);
      file.sync();
      disk.syncDirectory(DIRECTORY);
      length = replayed;
    }
  }

  /**
   * Begins a new generation with these records, if there are any. A checkpoint that never got its
   * root may have left a file of this name, whose frames must not come back.
   */
  public void start(Slice records) throws IOException {
    if (records.length() > 0) {
      append(records);
    } else {
      disk.createDirectory(DIRECTORY);
      disk.delete(frames.path());
      disk.syncDirectory(DIRECTORY);
    }
  }

  /** Durable on return: one write and one sync. After a failure, append nothing more. */
  public void append(Slice records) throws IOException {
    if (file == null) {
      file = create();
    }
    Frames.checkLength(records);
    Slice frame = frames.encode(length, compresses.getAsBoolean() ? packer.pack(records) : records);
    long end = length + frame.length();
    long paddedEnd =
        end <= allocated || frame.length() > MAX_PADDED_FRAME ? end : end + PADDING_BYTES;
    file.write(
        length,
        end == paddedEnd
            ? frame
            : Slice.of(Arrays.copyOf(frame.copy(), (int) (paddedEnd - length))));
    file.sync();
    parity.add(frame);
    length = end;
    recordBytes += records.length();
    allocated = Math.max(allocated, paddedEnd);
  }

  /**
   * Stores the parity of all frames so far, once the root that they follow is durable. It is not
   * synced, so it reaches the flash only as often as the kernel writes back.
   */
  @Internal
  public void protect() {
    try {
      if (length > 0 && parity.length() == length) {
        if (parityFile == null) {
          parityFile = disk.open(JournalParity.FILE, Disk.Mode.CREATE);
        }
        parityFile.write(0, parity.encode(frames));
      }
    } catch (IOException e) {
      LOG.info("The last commit is durable, but has no parity: {}", e.getMessage());
    }
  }

  public long length() {
    return length;
  }

  /** What has been appended, before compression: a measure of the work of a replay. */
  @Internal
  public long recordBytes() {
    return recordBytes;
  }

  /** Deletes the journals of all other generations, and this one's too if it holds no commit. */
  public void deleteStale() throws IOException {
    for (Disk.FileSize other : disk.list(DIRECTORY)) {
      String path = DIRECTORY + "/" + other.name();
      if (other.name().matches("[0-9]+") && (file == null || !path.equals(frames.path()))) {
        disk.delete(path);
      }
    }
    if (file == null) {
      disk.delete(JournalParity.FILE);
    }
  }

  @Override
  public void close() throws IOException {
    packer.close();
    for (DiskFile open : Arrays.asList(file, parityFile)) {
      if (open != null) {
        open.close();
      }
    }
  }

  private DiskFile create() throws IOException {
    disk.createDirectory(DIRECTORY);
    DiskFile created = disk.open(frames.path(), Disk.Mode.CREATE);
    try {
      disk.syncDirectory("");
      disk.syncDirectory(DIRECTORY);
      return created;
    } catch (IOException e) {
      created.close();
      throw e;
    }
  }
}
