package org.dedupfs.tools.adopt;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;

/**
 * Fills the copies with data, and deletes each original once its copy is durable and has been read
 * back. A copy is only ever appended to, so whatever a crash leaves is the start of its original,
 * and nothing that has been moved is overwritten.
 */
final class DataMover {
  private static final int PIECE_BYTES = 1 << 20;
  private static final long MAX_BATCH_BYTES = 128 << 20;
  private static final int MAX_BATCH_ENTRIES = 4096;

  /** With less room than this, a file gives up its start while the rest is being copied. */
  private static final long LOW_ROOM = 32 << 20;

  private record Copied(Original original, long copy) {}

  private final FileSystem fs;
  private final NameCopier names;
  private final Progress progress;
  private final ByteBuffer theirs = ByteBuffer.allocateDirect(PIECE_BYTES);
  private final ByteBuffer ours = ByteBuffer.allocateDirect(PIECE_BYTES);
  private final List<Copied> batch = new ArrayList<>();
  private Stage stage;
  private long batchRoom;
  private long doneBytes;

  DataMover(FileSystem fs, NameCopier names, Stage stage, Progress progress) {
    this.fs = fs;
    this.names = names;
    this.stage = stage;
    this.progress = progress;
  }

  /** Leaves the folder empty. */
  void run(Original folder) throws IOException {
    fs.contentTimes().leaveToCaller();
    settle();
    folder.forEachChild(child -> move(child, Inode.ROOT));
    settle();
  }

  private void move(Original original, long directory) throws IOException {
    Inode source = original.attributes();
    Inode found = fs.directories().lookup(directory, original.name());
    Inode copy = found == null ? names.copy(original, directory) : found;
    if (copy.type() != source.type() || !Arrays.equals(copy.target, source.target)) {
      throw changed(original);
    } else if (copy.isDirectory()) {
      original.forEachChild(child -> move(child, copy.number));
    } else if (copy.isFile()) {
      try (OriginalData data = new OriginalData(original)) {
        verify(original, data, copy.number);
        if (!copy.modified.equals(source.modified) && stage.released(copy.number) == 0) {
          names.copyAttributes(original, copy.number);
        }
        append(original, data, copy.number);
      }
    }
    batch.add(new Copied(original, copy.number));
    if (batch.size() == MAX_BATCH_ENTRIES) {
      settle();
    }
  }

  private void append(Original original, OriginalData data, long copy) throws IOException {
    long size = data.size();
    fs.contents().open(copy, true);
    try {
      for (long offset = fs.attributes().get(copy).size;
          (offset = data.nextData(offset)) < size;
          offset += PIECE_BYTES) {
        if (batchRoom <= 0) {
          settle();
          releaseIfShortOfRoom(original, data, copy);
        }
        data.read(offset, theirs.clear().limit((int) Math.min(PIECE_BYTES, size - offset)));
        batchRoom -= theirs.position();
        doneBytes += theirs.position();
        fs.contents().write(copy, offset, theirs.flip());
        progress.report("moving", doneBytes, names.bytes());
      }
    } finally {
      fs.contents().release(copy);
    }
    Inode written = fs.attributes().get(copy);
    if (written.size < size) {
      AttributeChange change = new AttributeChange();
      change.size = size;
      change.modified = written.modified;
      fs.attributes().set(copy, change);
    }
  }

  /** All must be durable. Another name of the original may be outside the folder, and stay. */
  private void releaseIfShortOfRoom(Original original, OriginalData data, long copy)
      throws IOException {
    long copied = fs.attributes().get(copy).size;
    if (fs.engine().admission().available() < LOW_ROOM
        && original.attributes().links == 1
        && copied >= PIECE_BYTES) {
      verify(original, data, copy);
      stage = new Stage(stage.folder(), true, copy, copied).write(fs.store().disk());
      data.release(copied);
      measureRoom();
    }
  }

  private void settle() throws IOException {
    fs.engine().committer().checkpointAll();
    for (Copied done : batch) {
      Original original = done.original();
      if (original.attributes().isFile()) {
        try (OriginalData data = new OriginalData(original)) {
          verify(original, data, done.copy());
          if (data.size() != fs.attributes().get(done.copy()).size) {
            throw changed(original);
          }
        }
      }
      delete(original);
    }
    batch.clear();
    // The room comes back, and the stage may go on to another file, once the deletions are durable.
    syncFilesystem(stage.folder());
    measureRoom();
  }

  private static void syncFilesystem(String folder) throws IOException {
    int descriptor =
        Linux.check(
            LibC.INSTANCE.open(LibC.text(folder), Linux.O_RDONLY | LibC.O_CLOEXEC),
            "open " + folder);
    try {
      Linux.check(FileCalls.INSTANCE.syncfs(descriptor), "sync " + folder);
    } finally {
      LibC.INSTANCE.close(descriptor);
    }
  }

  private static void delete(Original original) throws IOException {
    try {
      Files.delete(original.path());
    } catch (DirectoryNotEmptyException e) {
      throw new IOException(
          original.path() + " has got new files meanwhile; stop what writes there", e);
    }
  }

  private void measureRoom() throws IOException {
    fs.engine().admission().expire();
    batchRoom =
        Math.max(PIECE_BYTES, Math.min(MAX_BATCH_BYTES, fs.engine().admission().available() / 3));
  }

  /** Any block of a released start may still be there, but nothing else. */
  private void verifyReleased(Original original, OriginalData data, long copy) throws IOException {
    long end = stage.released(copy);
    for (long offset = 0; (offset = data.nextData(offset)) < end; offset += PIECE_BYTES) {
      int length = (int) Math.min(PIECE_BYTES, end - offset);
      data.read(offset, theirs.clear().limit(length));
      fs.contents().read(copy, offset, ours.clear().limit(length));
      for (int i = 0; i < theirs.position(); i++) {
        if (theirs.get(i) != 0 && theirs.get(i) != ours.get(i)) {
          throw new IOException(
              original.path()
                  + " has been written to since its first "
                  + end
                  + " bytes were moved; rename it, and those are kept under the old name");
        }
      }
    }
  }

  /** Fails unless the copy is the start of the original, but for what that has released. */
  private void verify(Original original, OriginalData data, long copy) throws IOException {
    verifyReleased(original, data, copy);
    long size = fs.attributes().get(copy).size;
    if (size > data.size()) {
      throw changed(original);
    }
    for (long offset = stage.released(copy);
        (offset = Math.min(data.nextData(offset), nextData(copy, offset, size))) < size;
        offset += PIECE_BYTES) {
      int length = (int) Math.min(PIECE_BYTES, size - offset);
      data.read(offset, theirs.clear().limit(length));
      fs.contents().read(copy, offset, ours.clear().limit(length));
      if (!theirs.flip().equals(ours.flip())) {
        throw changed(original);
      }
    }
  }

  private long nextData(long copy, long offset, long size) throws IOException {
    try {
      return fs.ranges().seek(copy, offset, true);
    } catch (ErrnoException e) {
      if (e.errno() != Errno.ENXIO) {
        throw e;
      }
      return Math.max(offset, size);
    }
  }

  private static IOException changed(Original original) {
    return new IOException(
        original.path()
            + " is not what was copied into the store under that name; rename it, and both are kept");
  }
}
