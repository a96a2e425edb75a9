package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Contents;

/**
 * Gets the failure of a cached write to the program that goes on writing. The kernel would tell it
 * only at {@code fsync} or {@code close}, and until then would take data that cannot be stored.
 *
 * <p>Before each write, the kernel renews a file's attributes if they are invalid, and fails the
 * write if that fails. So the attributes are invalidated here, and that one request gets the error.
 */
final class RefusedWrites {
  private final Contents contents;
  private final Connection connection;

  /**
   * By node id, the failure that a file's writer has yet to hear of; empty if it only has to be
   * checked again.
   */
  private final Map<Long, Optional<Errno>> suspects = new ConcurrentHashMap<>();

  RefusedWrites(Contents contents, Connection connection) {
    this.contents = contents;
    this.connection = connection;
  }

  void failed(long node, Errno errno) {
    suspects.put(node, Optional.of(errno));
    connection.invalidateAttributes(node);
  }

  /** If the store is full already, even the first write should fail. */
  void opened(long node) {
    try {
      contents.checkRoom(0);
    } catch (IOException full) {
      suspects.putIfAbsent(node, Optional.empty());
      connection.invalidateAttributes(node);
    }
  }

  /** Throws if the write that the kernel is about to cache should fail. */
  void beforeWrite(long node) throws IOException {
    Optional<Errno> untold = suspects.replace(node, Optional.empty());
    if (untold != null && untold.isPresent()) {
      throw untold.get().exception();
    } else if (untold != null) {
      contents.checkRoom(0);
      suspects.remove(node, Optional.empty());
    }
  }

  void closed(long node) {
    suspects.remove(node);
  }
}
