package org.dedupfs.core.fs;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.placement.Locations;
import org.dedupfs.core.placement.Remnants;
import org.dedupfs.core.placement.TargetState;
import org.dedupfs.core.placement.TargetStatus;
import org.dedupfs.core.placement.Targets;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Storage;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes a store's directory and its targets, and takes back all that it did if it fails. */
public final class NewStore {
  private static final Logger LOG = LoggerFactory.getLogger(NewStore.class);

  private final Path path;
  private final Deque<Action> undo = new ArrayDeque<>();

  private NewStore(Path path) {
    this.path = path;
  }

  /** The directory and each target have to be new, or empty but for {@code lost+found}. */
  public static void create(Path path, Blueprint blueprint) throws IOException {
    create(path, blueprint, null);
  }

  /** The same for a store that is always used through a {@linkplain Access#fence fence}. */
  public static void create(Path path, Blueprint blueprint, Access.@Nullable Guard fence)
      throws IOException {
    Limits.checkSizeLimit(blueprint.sizeLimit());
    NewStore store = new NewStore(path);
    try {
      store.make(disk -> store.format(disk, blueprint, fence));
    } catch (ErrnoException e) {
      throw e.errno() == Errno.ENOSPC
          ? Errno.ENOSPC.exception(
              "the disk is too full for a store, which holds back 64 MiB or an eighth of the disk,"
                  + " whichever is less, and needs a little more")
          : e;
    }
  }

  /**
   * Makes the directory of a store again, from its targets. What only its journal held is lost.
   *
   * @param force whether to go on although the targets that are away could hold a newer store by
   *     themselves
   */
  public static void recover(Path path, List<String> targets, boolean force) throws IOException {
    NewStore store = new NewStore(path);
    store.make(disk -> store.fromTargets(disk, targets, storage -> takeOver(storage, force)));
  }

  /**
   * Makes a directory through which a store can be read from its targets. Nothing is ever written
   * to them, so the store that owns them goes on.
   */
  @Internal
  public static void recoverReadOnly(Path path, List<String> targets) throws IOException {
    NewStore store = new NewStore(path);
    store.make(
        disk -> {
          Targets.markReader(disk);
          store.fromTargets(
              disk, targets, storage -> storage.open(Settings.defaults().withReadOnly(true)));
        });
  }

  private void fromTargets(Disk disk, List<String> targets, Visitor<Storage> opening)
      throws IOException {
    Locations locations = new Locations(path.toRealPath());
    List<String> resolved = new ArrayList<>();
    for (String target : targets) {
      resolved.add(locations.resolve(target));
    }
    Superblock superblock = Remnants.superblock(resolved, locations);
    try (Storage storage =
        new Storage(
            new Access(disk, superblock, locations, null),
            new Health(),
            Background.on(Threads::named))) {
      storage.targets().requireAvailable(false);
      opening.visit(storage);
    }
    superblock.write(disk);
  }

  private static void takeOver(Storage storage, boolean force) throws IOException {
    List<TargetStatus> away =
        storage.targets().lacking().stream()
            .filter(target -> target.state() != TargetState.STALE)
            .toList();
    if (!force && away.size() >= storage.layout().needed()) {
      throw new StoreException(
          "the newest writes may be on the targets that are away, and would be lost for good: "
              + away.stream().map(TargetStatus::toString).collect(Collectors.joining("; "))
              + "; attach them, or give --force");
    }
    // First, so that an old store which is still mounted changes nothing once it has been listed.
    storage.targets().relabel();
    storage.open(Settings.defaults());
  }

  private void make(Visitor<Disk> filling) throws IOException {
    try {
      if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
        requireEmpty();
      } else {
        Locations.createDirectory(path);
        undo.push(() -> Files.delete(path));
      }
      // Of two commands that race for one directory, only one gets past this.
      Files.createFile(
          path.resolve(StoreLock.FILE),
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      Disk disk = new LocalDisk(path);
      undo.push(() -> disk.clear(""));
      disk.open(StoreLock.FILE, Disk.Mode.CREATE).close();
      filling.visit(disk);
    } catch (IOException | RuntimeException e) {
      for (Action step : undo) {
        try {
          step.run();
        } catch (IOException litter) {
          LOG.debug("Part of a store that could not be made is left", litter);
        }
      }
      throw e;
    }
  }

  private void format(Disk disk, Blueprint blueprint, Access.@Nullable Guard fence)
      throws IOException {
    Locations locations = new Locations(path.toRealPath());
    List<String> targets = new ArrayList<>();
    for (String target : blueprint.targets()) {
      if (locations.createIfMissing(target)) {
        undo.push(() -> Files.delete(Path.of(target)));
      }
      targets.add(locations.resolve(target));
    }
    Layout layout =
        new Layout(Layout.of(targets, null).targets(), blueprint.parity(), blueprint.striped());
    for (String target : layout.away().values()) {
      Targets.requireEmpty(target, locations);
      undo.push(() -> locations.clear(target));
    }

    UUID id = UUID.randomUUID();
    byte[] secret = blueprint.secret();
    MasterKey key = null;
    KeySlots keys = KeySlots.NONE;
    if (secret != null) {
      key = MasterKey.generate();
      keys = keys.with(0, KeySlot.lock(key, secret, id, KeySlot.Cost.DEFAULT));
    }
    Map<String, Object> owner = Files.readAttributes(path, "unix:uid,gid");
    FileSystem.format(
        new Access(
            disk,
            new Superblock(id, blueprint.chunking(), layout, keys, blueprint.features()),
            locations,
            key,
            fence),
        new Caller(
            (int) requireNonNull(owner.get("uid")), (int) requireNonNull(owner.get("gid")), 0),
        blueprint.sizeLimit());
  }

  private void requireEmpty() throws IOException {
    if (!Files.isDirectory(path)) {
      throw new StoreException(path + " exists and is not a directory");
    }
    List<String> names =
        new LocalDisk(path)
            .list("").stream()
                .map(Disk.FileSize::name)
                .filter(name -> !name.equals(Disk.LOST_AND_FOUND))
                .toList();
    if (Superblock.isIn(path)) {
      throw new StoreException(path + " is already a dedupfs store");
    } else if (!names.isEmpty()) {
      throw new StoreException(path + " is not empty: it holds " + names.get(0));
    }
  }
}
