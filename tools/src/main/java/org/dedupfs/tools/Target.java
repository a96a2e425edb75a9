package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.daemon.control.Commands;
import org.dedupfs.daemon.control.ControlClient;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.mount.MountTable;

/**
 * The store that a command is about. Requests go to its daemon or, if it has none, run in this
 * process.
 */
record Target(Path store) {
  static final String HELP = "A mount point, or a store whether it is mounted or not.";

  /** How long a daemon that has stopped listening may take to say that it is closing. */
  private static final Duration NOTICE = Duration.ofSeconds(2);

  /** The store that a path is, or is mounted from. */
  static Target of(Path path) throws IOException {
    Path real = MountPoints.resolve(path);
    if (Files.isDirectory(real)
        && Files.exists(real.resolve(StoreLock.FILE))
        && Files.isDirectory(real.resolve(DirectoryConnector.DIRECTORY))
        && MountTable.at(real).isEmpty()) {
      return new Target(real);
    }
    return new Target(mountOf(real).map(MountTable.Mount::store).orElse(real));
  }

  /** The innermost mount that holds a real path. */
  static Optional<MountTable.Mount> mountOf(Path real) throws IOException {
    return MountTable.read().stream()
        .filter(mount -> real.startsWith(mount.directory()))
        .reduce(
            (outer, later) ->
                outer.directory().getNameCount() > later.directory().getNameCount()
                    ? outer
                    : later);
  }

  Message read(Message request, Commands.Listener listener) throws IOException {
    return run(request, true, listener);
  }

  Message change(Message request, Commands.Listener listener) throws IOException {
    return run(request, false, listener);
  }

  private Message run(Message request, boolean readOnly, Commands.Listener listener)
      throws IOException {
    Optional<Message> answer = ControlClient.ask(store, request, listener);
    if (answer.isPresent()) {
      return answer.get();
    }
    StoreDirectory directory = StoreDirectory.at(store);
    try (StoreLock lock = StoreLock.acquire(store, NOTICE)) {
      if (readOnly) {
        lock.announceClosing();
      }
      try (FileSystem fs =
          directory.open(
              Settings.defaults().withReadOnly(readOnly),
              Runtime.getRuntime().availableProcessors())) {
        return new Commands(fs, new Message().with("store", store.toString()))
            .run(request, listener);
      }
    }
  }
}
