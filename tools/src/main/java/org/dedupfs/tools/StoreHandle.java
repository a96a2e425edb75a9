package org.dedupfs.tools;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Storage;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.core.transfer.LocalExchange;
import org.dedupfs.daemon.control.Commands;
import org.dedupfs.daemon.control.ControlClient;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.control.RemoteExchange;
import org.dedupfs.daemon.control.StorageRequests;
import org.dedupfs.daemon.mount.KernelCache;
import org.dedupfs.daemon.mount.MountInfo;
import org.dedupfs.daemon.mount.MountTable;
import org.jspecify.annotations.Nullable;

/**
 * The store that a command is about. Requests go to its daemon or, if it has none, run in this
 * process.
 */
record StoreHandle(Path store) {
  static final String HELP = "A mount point, or a store whether it is mounted or not.";

  interface Task<T> {
    Message run(T subject) throws IOException;
  }

  /** A file in a mount, as its daemon knows it. */
  record Located(StoreHandle store, long inode) {}

  /** The store that a path is, or is mounted from. */
  static StoreHandle of(Path path) throws IOException {
    Path real = MountPoints.resolve(path);
    return new StoreHandle(
        isStore(real) ? real : mountOf(real).map(MountTable.Mount::store).orElse(real));
  }

  /**
   * As {@link #of}, for a command that takes something away from all of a store. A path inside a
   * mount is refused, since whoever gave it may mean only that part.
   *
   * @param advice is added to the refusal
   */
  static StoreHandle whole(Path path, String advice) throws IOException {
    Path real = MountPoints.resolve(path);
    Optional<MountTable.Mount> mount = isStore(real) ? Optional.empty() : mountOf(real);
    if (mount.isPresent()
        && MountInfo.on(real).filter(top -> top.isDedupfs() && top.isWhole()).isEmpty()) {
      throw new IOException(
          path
              + " is only a part of the filesystem of "
              + mount.get().store()
              + ", and this would change all of it. Name its mount point or its store"
              + advice);
    }
    return of(path);
  }

  static StoreHandle whole(Path path) throws IOException {
    return whole(path, "");
  }

  /** Finds a file, or a symbolic link itself, in a mount. */
  static Located locate(Path path) throws IOException {
    Path parent = path.toAbsolutePath().getParent();
    Path real =
        parent != null && Files.isSymbolicLink(path)
            ? parent.toRealPath().resolve(path.getFileName())
            : path.toRealPath();
    Map<String, Object> stat =
        Files.readAttributes(real, "unix:dev,ino", LinkOption.NOFOLLOW_LINKS);
    Optional<MountTable.Mount> mount = mountOf(real);
    if (mount.isEmpty()
        || !Files.getAttribute(mount.get().directory(), "unix:dev").equals(stat.get("dev"))) {
      throw new IOException(path + " is not in a mounted dedupfs");
    }
    return new Located(
        new StoreHandle(mount.get().store()), (long) requireNonNull(stat.get("ino")));
  }

  /** Whether a real path is in a mount of this store. */
  boolean holds(Path real) throws IOException {
    return mountOf(real).filter(mount -> mount.store().equals(store)).isPresent();
  }

  /** Runs one of the {@link StorageRequests}, which need neither a key nor all targets. */
  Message runOnStorage(Message request, Commands.Listener listener) throws IOException {
    Optional<Message> answer = ControlClient.ask(store, request, listener);
    if (answer.isPresent()) {
      return answer.get();
    }
    StoreDirectory directory = StoreDirectory.at(store);
    try (StoreLock unused = StoreLock.acquire(store);
        Storage storage = directory.openStorage()) {
      return new StorageRequests(storage, listener).run(request);
    }
  }

  Message run(Message request, boolean readOnly, @Nullable Path keyFile, Commands.Listener listener)
      throws IOException {
    return run(request, readOnly, readOnly, keyFile, listener);
  }

  /** Others wait for a request that is {@code brief}, and are otherwise refused. */
  Message run(
      Message request,
      boolean readOnly,
      boolean brief,
      @Nullable Path keyFile,
      Commands.Listener listener)
      throws IOException {
    Optional<Message> answer = ControlClient.ask(store, request, listener);
    if (answer.isPresent()) {
      return answer.get();
    }
    return open(
        readOnly,
        brief,
        keyFile,
        local ->
            new Commands(
                    local.fs(),
                    local.maintenance(),
                    KernelCache.NONE,
                    new Message().with("store", store.toString()))
                .run(request, listener));
  }

  Message exchange(boolean readOnly, @Nullable Path keyFile, Task<Exchange> task)
      throws IOException {
    boolean mounted =
        ControlClient.ask(store, Subcommand.request("stats"), progress -> {}).isPresent();
    return mounted
        ? task.run(new RemoteExchange(store))
        : open(readOnly, false, keyFile, task::run);
  }

  /** Opens the store in this process. */
  private Message open(
      boolean readOnly, boolean brief, @Nullable Path keyFile, Task<LocalExchange> task)
      throws IOException {
    StoreDirectory directory =
        Secrets.unlock(StoreDirectory.at(store), keyFile, Dedupfsctl.KEY_OPTION);
    try (StoreLock lock = StoreLock.acquire(store)) {
      if (brief) {
        lock.announceClosing();
      }
      try (FileSystem fs =
              directory.open(
                  Settings.defaults().withReadOnly(readOnly),
                  Runtime.getRuntime().availableProcessors());
          Maintenance maintenance = new Maintenance(fs)) {
        maintenance.collectWhenFull();
        return task.run(new LocalExchange(fs, maintenance));
      }
    }
  }

  /** A copy of a store may lack its lock, and any folder may have a file named superblock. */
  static boolean isStore(Path real) throws IOException {
    return MountTable.at(real).isEmpty()
        && Superblock.isIn(real)
        && (Files.exists(real.resolve(StoreLock.FILE))
            || Files.isDirectory(real.resolve(Registry.DIRECTORY)));
  }

  /** The innermost mount that holds a real path. */
  private static Optional<MountTable.Mount> mountOf(Path real) throws IOException {
    return MountTable.read().stream()
        .filter(mount -> real.startsWith(mount.directory()))
        .reduce(
            (outer, later) ->
                outer.directory().getNameCount() > later.directory().getNameCount()
                    ? outer
                    : later);
  }
}
