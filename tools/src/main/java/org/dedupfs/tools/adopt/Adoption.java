package org.dedupfs.tools.adopt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.maintenance.TreeRemover;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.superblock.Layout;

/**
 * Moves a folder into a store: first all names and attributes, and then the data. Deleting
 * originals changes the times of their folders and their counts of links, so those are copied
 * before any is.
 */
@Internal
public final class Adoption {
  private Adoption() {}

  /** Says so if the store has only a part of its data, and so files that are empty or short. */
  public static Optional<String> unfinished(StoreDirectory store) throws IOException {
    return Stage.read(store)
        .map(
            stage ->
                store.path()
                    + " has only a part of "
                    + stage.folder()
                    + " so far; run dedupfsctl adopt again to finish");
  }

  /**
   * Starts, or goes on from wherever it was stopped. The caller holds the store's lock.
   *
   * @param folder its real path
   * @param force whether to start although the disk may fill up
   */
  public static void run(
      Path folder, StoreDirectory store, FileSystem fs, boolean force, Progress progress)
      throws IOException {
    Stage stage = Stage.read(store).orElse(null);
    if (stage == null && !fs.engine().namespace().view().list(Inode.ROOT, 0, 1).isEmpty()) {
      try (Stream<Path> left = Files.list(folder)) {
        if (left.findAny().isPresent()) {
          throw new IOException(
              store.path() + " already holds files; adopt needs a new or empty store");
        }
      }
      return;
    } else if (stage == null) {
      stage = new Stage(folder.toString(), false, 0, 0).write(store.disk());
    } else if (!stage.folder().equals(folder.toString())) {
      throw new IOException(
          store.path() + " has a part of " + stage.folder() + "; finish adopting that");
    }
    NameCopier names = new NameCopier(fs, progress);
    if (!stage.named()) {
      prepare(
          store,
          fs,
          () -> {
            names.fill(Original.at(folder), Inode.ROOT);
            fs.sync();
            if (!force) {
              checkRoom(folder, store, fs, progress);
            }
          });
      stage = new Stage(stage.folder(), true, 0, 0).write(store.disk());
    }
    try {
      new DataMover(fs, names, stage, progress).run(Original.at(folder));
    } catch (IOException e) {
      throw new IOException(
          e.getMessage()
              + ". Each file is still in "
              + folder
              + " or safe in the store; "
              + (Errno.of(e) == Errno.ENOSPC ? "free some room, and " : "")
              + "run this again to go on",
          e);
    }
    Stage.delete(store.disk());
  }

  /** A failure leaves the store as empty as it was. */
  private static void prepare(StoreDirectory store, FileSystem fs, Action preparation)
      throws IOException {
    clear(fs);
    try {
      preparation.run();
    } catch (IOException e) {
      clear(fs);
      fs.sync();
      Stage.delete(store.disk());
      throw e;
    }
  }

  /** Only where the store lives on the room that the originals give back. */
  private static void checkRoom(Path folder, StoreDirectory store, FileSystem fs, Progress progress)
      throws IOException {
    Layout layout = store.superblock().layout();
    if (layout.isAtHome()
        && fs.store().root().sizeLimit() == Root.UNLIMITED
        && Files.getAttribute(folder, "unix:dev")
            .equals(Files.getAttribute(store.path(), "unix:dev"))) {
      long free = fs.usage().freeBlocks() * FileSystem.Usage.BLOCK;
      new RoomCheck(Original.at(folder), free, layout.expansion(), progress).run();
    }
  }

  private static void clear(FileSystem fs) throws IOException {
    fs.engine()
        .namespace()
        .view()
        .forEachEntry(
            Inode.ROOT, entry -> TreeRemover.remove(fs, Inode.ROOT, entry.name(), inode -> {}));
  }
}
