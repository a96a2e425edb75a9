package org.dedupfs.daemon.control;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.file.Views;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.maintenance.Differ;
import org.dedupfs.core.maintenance.PathRestorer;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.maintenance.Retention;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.transfer.LocalExchange;
import org.dedupfs.daemon.mount.KernelCache;

/** The requests of {@code dedupfsctl snapshot}. */
record SnapshotRequests(FileSystem fs, KernelCache kernel) {
  /** The kernel tells of a closed file a moment after {@code close} has returned. */
  private static final int BUSY_TRIES = 5;

  private static final Duration BUSY_PAUSE = Duration.ofMillis(100);

  Message create(String name) throws IOException {
    kernel.writeBack();
    Snapshot created = fs.snapshots().create(name);
    fs.store().storage().awaitUploads();
    return describe(created);
  }

  Message delete(List<String> names) throws IOException {
    fs.snapshots().delete(Set.copyOf(names));
    return new Message().with("deleted", names);
  }

  /** {@code uniqueBytes} are by number, as far as they are known. */
  Message list(Map<Long, Long> uniqueBytes) {
    List<Message> snapshots = new ArrayList<>();
    for (Snapshot snapshot : fs.snapshots().list().all()) {
      Long unique = uniqueBytes.get(snapshot.number());
      snapshots.add(
          unique == null ? describe(snapshot) : describe(snapshot).with("unique_bytes", unique));
    }
    return new Message().with("snapshots", snapshots);
  }

  Message restore(String name) throws IOException {
    AtomicReference<Namespace> replaced = new AtomicReference<>();
    try {
      onceFilesAreClosed(() -> fs.snapshots().restore(name, replaced::set));
      return new Message().with("restored", name);
    } finally {
      Namespace former = replaced.get();
      if (former != null) {
        announce(former);
      }
    }
  }

  Message restorePath(Message request, Progress progress) throws IOException {
    PathRestorer.Listener listener =
        new PathRestorer.Listener() {
          @Override
          public void entryChanged(long directory, byte[] name) {
            kernel.entryChanged(directory, name);
            kernel.directoryChanged(directory);
          }

          @Override
          public void attributesChanged(long inode) {
            kernel.attributesChanged(inode);
          }
        };
    String name = request.text("name");
    String path = request.text("path");
    onceFilesAreClosed(() -> new PathRestorer(fs, listener, progress).restore(name, path));
    return new Message().with("restored", name).with("path", path);
  }

  Message diff(Message request, Commands.Listener listener) throws IOException {
    Views views = fs.engine().views();
    Namespace from = views.of(fs.snapshots().list().named(request.text("from")));
    if (!request.has("to") && !fs.store().settings().readOnly()) {
      kernel.writeBack();
      fs.engine().committer().checkpointAll();
    }
    Namespace to =
        request.has("to")
            ? views.of(fs.snapshots().list().named(request.text("to")))
            : views.live().view();
    Differ.compare(
        from,
        to,
        (change, path) ->
            listener.progress(Commands.item(change.name().toLowerCase(Locale.ROOT), path)));
    return new Message()
        .with("added", List.of())
        .with("removed", List.of())
        .with("modified", List.of());
  }

  Message prune(Message request) throws IOException {
    Retention retention =
        new Retention(
            (int) request.number("last"),
            (int) request.number("hourly"),
            (int) request.number("daily"),
            request.has("weekly") ? (int) request.number("weekly") : 0,
            request.has("monthly") ? (int) request.number("monthly") : 0,
            request.has("within") ? request.text("within") : "",
            ZoneId.of(request.text("zone")));
    List<Snapshot> candidates =
        fs.snapshots().list().all().stream()
            .filter(
                snapshot ->
                    snapshot.name().startsWith(request.text("prefix"))
                        && !snapshot.name().startsWith(LocalExchange.DRAFT_PREFIX))
            .toList();
    List<String> expired =
        retention.expired(candidates).stream()
            .map(Snapshot::name)
            .filter(name -> !fs.snapshots().isHeld(name))
            .toList();
    if (!request.flag("dry_run") && !expired.isEmpty()) {
      fs.snapshots().delete(Set.copyOf(expired));
    }
    return new Message()
        .with("deleted", expired)
        .with("kept", candidates.size() - expired.size())
        .with("dry_run", request.flag("dry_run"));
  }

  static Message describe(Snapshot snapshot) {
    return new Message()
        .with("name", snapshot.name())
        .with("created", Instant.ofEpochSecond(snapshot.created().seconds()).toString())
        .with("logical_bytes", snapshot.logicalBytes());
  }

  private static void onceFilesAreClosed(Action action) throws IOException {
    for (int tries = 1; ; tries++) {
      try {
        action.run();
        return;
      } catch (ErrnoException e) {
        if (e.errno() != Errno.EBUSY || tries == BUSY_TRIES) {
          throw e;
        }
        LockSupport.parkNanos(BUSY_PAUSE.toNanos());
      }
    }
  }

  /** Dropping a name from the kernel's cache drops all that is below it. */
  private void announce(Namespace former) throws IOException {
    for (Namespace namespace : List.of(former, fs.engine().namespace().view())) {
      namespace.forEachEntry(Inode.ROOT, entry -> kernel.entryChanged(Inode.ROOT, entry.name()));
    }
    kernel.directoryChanged(Inode.ROOT);
  }
}
