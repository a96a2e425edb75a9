package org.dedupfs.daemon.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.maintenance.Cloner;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.transfer.LocalExchange;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.mount.KernelCache;
import org.jspecify.annotations.Nullable;

/**
 * Runs requests on a filesystem: in its daemon, or in {@code dedupfsctl} when it is not mounted.
 */
public final class Commands {
  /**
   * Hears from a command that is still running. A message has either a {@code phase} with {@code
   * done} and {@code total}, or an {@code item} for a {@code list} of the answer, which may be too
   * long for a daemon to hold. Throwing stops the command.
   */
  public interface Listener {
    void progress(Message progress) throws IOException;

    /** Takes the next frame of a stream that the command writes. */
    @Internal
    default void output(Slice frame) throws IOException {
      throw new IOException("this command has nowhere to write a stream");
    }

    /** Gives the next frame of a stream that the command reads, or an empty one after the last. */
    @Internal
    default Slice input() throws IOException {
      throw new IOException("this command has no stream to read");
    }
  }

  private static final long PROGRESS_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private final FileSystem fs;
  private final Maintenance maintenance;
  private final KernelCache kernel;
  private final Message identity;
  private final StreamRequests streams;
  private final Optional<Durability> durability;

  /** {@code identity} has the fields that say which store and mount this is. */
  public Commands(FileSystem fs, Maintenance maintenance, KernelCache kernel, Message identity) {
    this(fs, maintenance, kernel, identity, null);
  }

  /** {@code durability} is there for a store that is mounted. */
  @Internal
  public Commands(
      FileSystem fs,
      Maintenance maintenance,
      KernelCache kernel,
      Message identity,
      @Nullable Durability durability) {
    this.durability = Optional.ofNullable(durability);
    this.fs = fs;
    this.maintenance = maintenance;
    this.kernel = kernel;
    this.identity = identity;
    this.streams = new StreamRequests(fs, maintenance);
  }

  public Message run(Message request, Listener listener) throws IOException {
    MaintenanceRequests tasks = new MaintenanceRequests(fs, maintenance, listener);
    SnapshotRequests snapshots = new SnapshotRequests(fs, kernel);
    return switch (request.text("command")) {
      case "stats" -> {
        // These are flags, which the daemon of an older release ignores.
        if (request.flag("before_remount")) {
          durability.ifPresent(Durability::beforeRemount);
        } else if (request.flag("after_remount") && durability.isPresent()) {
          durability.get().readMountTable();
        }
        yield stats(request.flag("settle"));
      }
      case "status" -> {
        fs.store().storage().targets().refresh();
        yield stats(false);
      }
      case "target-list" -> new StorageRequests(fs.store().storage(), listener).run(request);
      case "target-add", "target-remove", "target-replace", "keys-set", "upgrade" ->
          changeStorage(request, listener);
      case "exchange" ->
          new ExchangeRequests(new LocalExchange(fs, maintenance)).run(request, listener);
      case "send" -> streams.send(request, listener);
      case "receive" -> streams.receive(listener);
      case "gc" -> tasks.collect(request);
      case "scrub" -> tasks.scrub();
      case "inspect" -> tasks.inspect(request.number("inode"));
      case "report" ->
          stats(true).with("tree", tasks.map()).with("snapshot_list", snapshots.list(Map.of()));
      case "clone" -> clone(request, throttled(listener));
      case "limit" -> limit(request.number("bytes"));
      case "snapshot-create" -> snapshots.create(request.text("name"));
      case "snapshot-delete" -> snapshots.delete(request.texts("names"));
      case "snapshot-restore" -> snapshots.restore(request.text("name"));
      case "snapshot-restore-path" -> snapshots.restorePath(request, throttled(listener));
      case "snapshot-list" ->
          snapshots.list(
              request.flag("measure") ? maintenance.uniqueBytes(throttled(listener)) : Map.of());
      case "snapshot-diff" -> snapshots.diff(request, listener);
      case "snapshot-prune", "snapshot-prune-by-calendar" -> snapshots.prune(request);
      default ->
          throw new IOException(
              "the daemon does not know the command '"
                  + request.text("command")
                  + "'; mount the store again to upgrade it");
    };
  }

  static Message item(String list, Object item) {
    return new Message().with("list", list).with("item", item);
  }

  private Message stats(boolean settle) throws IOException {
    try {
      if (settle && fs.store().health().failure().isEmpty()) {
        fs.checkpoint();
      }
    } catch (ErrnoException full) {
      // The figures then count what is still in memory at its present size.
    }
    return StatsReport.of(fs, identity.copy())
        .with("warnings", durability.map(Durability::standingWarnings).orElse(List.of()));
  }

  private Message changeStorage(Message request, Listener listener) throws IOException {
    fs.engine().admission().requireWritable();
    try {
      return new StorageRequests(fs.store().storage(), listener).run(request);
    } finally {
      fs.engine().admission().expire();
    }
  }

  private Message clone(Message request, Progress progress) throws IOException {
    long directory = request.number("directory");
    byte[] name = request.text("name").getBytes(UTF_8);
    kernel.writeBack();
    try {
      return new Message()
          .with("files", Cloner.copy(fs, request.number("source"), directory, name, progress));
    } finally {
      kernel.entryChanged(directory, name);
      kernel.directoryChanged(directory);
    }
  }

  private Message limit(long bytes) throws IOException {
    fs.setSizeLimit(bytes);
    return new Message()
        .with("size_limit", bytes)
        .with("stored_bytes", fs.statistics().storedBytes());
  }

  static Progress throttled(Listener listener) {
    AtomicLong due = new AtomicLong(System.nanoTime() + PROGRESS_NANOS);
    return (phase, done, total) -> {
      if (System.nanoTime() - due.get() >= 0) {
        due.set(System.nanoTime() + PROGRESS_NANOS);
        listener.progress(
            new Message().with("phase", phase).with("done", done).with("total", total));
      }
    };
  }
}
