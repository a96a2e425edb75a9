package org.dedupfs.daemon.durability;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.dedupfs.core.function.Internal;
import org.dedupfs.daemon.system.ClientThreads;
import org.dedupfs.daemon.system.Linux;

/**
 * The files that are open for both reading and writing. Only they can have a shared writable
 * mapping, whose changed pages are the one kind of data that the kernel keeps from the daemon.
 */
@Internal
public final class MappedFiles {
  /** How a front end lets the daemon get at a file, which it knows by a number of its choice. */
  public interface Access {
    /** A zero-terminated path from the root of the mount. */
    byte[] path(long file);

    /** The path is no longer needed. */
    default void done(long file) {}

    /** The last resort, for a file that cannot be opened. */
    default void writeBackWithoutPath(long file, IOException cause) throws IOException {
      throw cause;
    }
  }

  private final ClientThreads clients;
  private final OwnMount mount;
  private final Warnings warnings;
  private final Access access;
  private final Map<Long, Integer> handles = new ConcurrentHashMap<>();

  MappedFiles(ClientThreads clients, OwnMount mount, Warnings warnings, Access access) {
    this.clients = clients;
    this.mount = mount;
    this.warnings = warnings;
    this.access = access;
  }

  public void opened(long file) {
    handles.merge(file, 1, Integer::sum);
  }

  /** A mapping keeps its handle, and its pages are written when it ends. */
  public void released(long file) {
    handles.computeIfPresent(file, (same, count) -> count == 1 ? null : count - 1);
  }

  public boolean contains(long file) {
    return handles.containsKey(file);
  }

  public boolean isEmpty() {
    return handles.isEmpty();
  }

  /**
   * Returns once the daemon has every page that was changed before the call, or there is a warning.
   * It waits for requests to be served, so no thread that serves them may call it.
   */
  public synchronized void writeBack() {
    List<Long> files = List.copyOf(handles.keySet());
    Map<Long, IOException> unopened = new HashMap<>();
    if (!files.isEmpty()) {
      try (OwnMount.Root root = mount.open()) {
        for (long file : files) {
          try {
            openAndClose(root, file);
          } catch (IOException e) {
            unopened.put(file, e);
          }
        }
      } catch (IOException e) {
        files.forEach(file -> unopened.put(file, e));
      }
    }
    try {
      for (Map.Entry<Long, IOException> file : unopened.entrySet()) {
        if (contains(file.getKey())) {
          access.writeBackWithoutPath(file.getKey(), file.getValue());
        }
      }
      warnings.clear(Warnings.Gap.MAPPINGS);
    } catch (IOException e) {
      warnings.raise(Warnings.Gap.MAPPINGS, e.getMessage());
    }
  }

  /** Closing any descriptor of a FUSE file writes its pages and waits, and leaves them cached. */
  private void openAndClose(OwnMount.Root root, long file) throws IOException {
    byte[] path = access.path(file);
    int flags = Linux.O_RDONLY | Linux.O_NONBLOCK;
    try {
      clients.close(
          clients.call(
              "open a file that may be mapped",
              () -> Linux.INSTANCE.openat(root.descriptor(), path, flags)));
    } finally {
      access.done(file);
    }
  }
}
