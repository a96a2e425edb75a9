package org.dedupfs.core.maintenance;

import java.io.IOException;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.file.OpenFile;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.store.Snapshot;

/** Chunks afresh the files that many small overwrites have left in pieces. */
final class Defragmenter {
  private static final int MIN_EXTENTS = 16;
  private static final int STEP_BYTES = 1 << 20;

  private final Engine engine;
  private final Progress progress;
  private long file;
  private long extents;
  private long bytes;

  Defragmenter(Engine engine, Progress progress) {
    this.engine = engine;
    this.progress = progress;
  }

  /** Returns how much the data containers have grown by. The old pieces are garbage now. */
  long run() throws IOException {
    long before = engine.store().dataContainers().storedBytes();
    engine
        .namespace()
        .view()
        .forEachItem(
            item -> {
              if (item.owner() != file) {
                finishFile();
                file = item.owner();
              }
              if (item instanceof Item.Data data) {
                extents++;
                bytes += data.extent().length();
              }
            });
    finishFile();
    engine.committer().checkpointAll();
    return engine.store().dataContainers().storedBytes() - before;
  }

  private void finishFile() throws IOException {
    progress.report("rechunking", file, engine.namespace().totals().nextInode());
    boolean fragmented =
        extents >= MIN_EXTENTS
            && bytes / extents < engine.store().superblock().chunking().size() / 3;
    if (fragmented && !isInSnapshot() && engine.admission().available() > bytes) {
      try {
        rewrite();
      } catch (CorruptException | ErrnoException goneOrDamaged) {
        // It stays as it is.
      }
    }
    extents = 0;
    bytes = 0;
  }

  /** A snapshot would keep the old pieces, and the file would be stored twice. */
  private boolean isInSnapshot() throws IOException {
    for (Snapshot snapshot : engine.store().root().snapshots().all()) {
      if (engine.views().of(snapshot).find(file) != null) {
        return true;
      }
    }
    return false;
  }

  private void rewrite() throws IOException {
    try (OpenFile open = engine.files().use(file)) {
      for (long start = open.nextData(0); start != Long.MAX_VALUE; ) {
        long end = open.nextHole(start);
        for (; start < end; start = Math.min(end, start + STEP_BYTES)) {
          long offset = start;
          progress.report("rechunking", file, engine.namespace().totals().nextInode());
          engine
              .admission()
              .grow(
                  STEP_BYTES,
                  () -> {
                    engine.files().relieve();
                    open.rewrite(offset, (int) Math.min(STEP_BYTES, end - offset));
                  });
        }
        start = open.nextData(end);
      }
    }
  }
}
