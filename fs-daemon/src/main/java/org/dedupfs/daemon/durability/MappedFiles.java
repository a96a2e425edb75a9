package org.dedupfs.daemon.durability;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.dedupfs.core.function.Internal;
import org.dedupfs.daemon.system.ClientThreads;
import org.dedupfs.daemon.system.Linux;

/**
 * The files that are open for both reading and writing. Only they can have a shared writable
 * mapping, whose changed pages are the one kind of data that the kernel keeps from the daemon.
 */
@Internal
public final class MappedFiles {
  private static final int WRITE_AND_WAIT = 7;

  /** How a front end lets the daemon get at a file, which it knows by a number of its choice. */
  public interface Access {
    /** A zero-terminated path from the root of the mount. */
    byte[] path(long file);

    /** The inode number that programs see. */
    long inode(long file);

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

  /** Held for a pass over all files. It is fair, since passes may follow without a pause. */
  private final Lock passing = new ReentrantLock(true);

  private volatile long passesBegun;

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
  public void writeBack() {
    long before = passesBegun;
    passing.lock();
    try {
      if (passesBegun == before) {
        passesBegun = before + 1;
        pass();
        warnings.clear(Warnings.Gap.MAPPINGS);
      }
    } catch (IOException e) {
      warnings.raise(Warnings.Gap.MAPPINGS, e.getMessage());
    } finally {
      passing.unlock();
    }
  }

  /**
   * Writes one file's pages back, and runs an action. Unlike {@link #writeBack} it needs no lock of
   * the inode until that has run, but only from Linux 6.16 on does it wait for the pages.
   */
  public void writeBackThen(long file, Runnable action) throws IOException {
    try (OwnMount.Root root = mount.open()) {
      int descriptor = open(root, file, Leases.on(mount.device()));
      try {
        clients.call(
            "write pages back",
            () -> Linux.INSTANCE.sync_file_range(descriptor, 0, 0, WRITE_AND_WAIT));
        action.run();
      } finally {
        clients.close(descriptor);
      }
    }
  }

  /** Closing any descriptor of a FUSE file writes its pages and waits, and leaves them cached. */
  private void pass() throws IOException {
    List<Long> files = List.copyOf(handles.keySet());
    Map<Long, IOException> unopened = new HashMap<>();
    if (!files.isEmpty()) {
      try (OwnMount.Root root = mount.open()) {
        Set<Long> leased = Leases.on(mount.device());
        for (long file : files) {
          try {
            clients.close(open(root, file, leased));
          } catch (IOException e) {
            unopened.put(file, e);
          }
        }
      } catch (IOException e) {
        files.forEach(file -> unopened.put(file, e));
      }
    }
    for (Map.Entry<Long, IOException> file : unopened.entrySet()) {
      if (contains(file.getKey())) {
        access.writeBackWithoutPath(file.getKey(), file.getValue());
      }
    }
  }

  /** One at a time, so that {@link Access#done} never waits for a lookup. */
  private synchronized int open(OwnMount.Root root, long file, Set<Long> leased)
      throws IOException {
    if (leased.contains(access.inode(file))) {
      throw new IOException("a program has a lease on a file, which opening it would break");
    }
    byte[] path = access.path(file);
    int flags = Linux.O_RDONLY | Linux.O_NONBLOCK;
    try {
      return clients.call(
          "open a file that may be mapped",
          () -> Linux.INSTANCE.openat(root.descriptor(), path, flags));
    } finally {
      access.done(file);
    }
  }
}
