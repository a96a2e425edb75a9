package org.dedupfs.daemon.control;

import java.io.IOException;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.FileSystem;

/**
 * Runs requests on a filesystem: in its daemon, or in {@code dedupfsctl} when it is not mounted.
 */
public final class Commands {
  /** Hears how far a long command has got. Throwing stops the command. */
  public interface Listener {
    void progress(Message progress) throws IOException;
  }

  private final FileSystem fs;
  private final Message identity;

  /** {@code identity} has the fields that say which store and mount this is. */
  public Commands(FileSystem fs, Message identity) {
    this.fs = fs;
    this.identity = identity;
  }

  public Message run(Message request, Listener listener) throws IOException {
    return switch (request.text("command")) {
      case "stats" -> stats(request.flag("settle"));
      default ->
          throw new IOException(
              "the daemon does not know the command '"
                  + request.text("command")
                  + "'; mount the store again to upgrade it");
    };
  }

  private Message stats(boolean settle) throws IOException {
    try {
      if (settle && fs.store().health().failure().isEmpty()) {
        fs.checkpoint();
      }
    } catch (ErrnoException full) {
      // The figures then count what is still in memory at its present size.
    }
    return StatsReport.of(fs, Message.parse(identity.toJson()));
  }
}
