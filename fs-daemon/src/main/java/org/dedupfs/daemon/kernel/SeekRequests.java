package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import org.dedupfs.core.fs.Ranges;
import org.dedupfs.core.store.Threads;
import org.dedupfs.daemon.durability.MappedFiles;
import org.dedupfs.daemon.mount.Failures;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * {@code SEEK_DATA} and {@code SEEK_HOLE}. What the daemon takes for a hole may have been written
 * through a mapping, and the kernel holds the inode's lock while it asks.
 */
final class SeekRequests {
  private static final Logger LOG = LoggerFactory.getLogger(SeekRequests.class);
  private static final int SEEK_DATA = 3;

  private final Ranges ranges;
  private final Connection connection;
  private final Capabilities capabilities;
  private final MappedFiles mapped;

  /** Not a thread that serves requests, since what it does waits for those. */
  private final Executor thread = Executors.newSingleThreadExecutor(Threads.named("seek"));

  SeekRequests(
      Ranges ranges, Connection connection, Capabilities capabilities, MappedFiles mapped) {
    this.ranges = ranges;
    this.connection = connection;
    this.capabilities = capabilities;
    this.mapped = mapped;
  }

  void lseek(Request request) throws IOException {
    long node = request.node();
    long inode = request.inode();
    long offset = request.skip(8).in.getLong();
    boolean toData = request.in.getInt() == SEEK_DATA;
    if (!mapped.contains(node)) {
      request.out.putLong(ranges.seekInBlocks(inode, offset, toData));
      return;
    }
    long hole = ranges.seek(inode, offset, false);
    long unique = request.defer();
    Runnable answer =
        () -> {
          try {
            connection.reply(unique, 0, ranges.seekInBlocks(inode, offset, toData));
          } catch (IOException | RuntimeException e) {
            connection.reply(unique, Failures.errno(Opcode.LSEEK.name(), e));
          }
        };
    thread.execute(() -> afterWriteBack(node, hole, answer));
  }

  private void afterWriteBack(long node, long hole, Runnable answer) {
    try {
      if (capabilities.waitsForPages()) {
        mapped.writeBackThen(node, answer);
        return;
      }
    } catch (IOException e) {
      LOG.debug("The file's cache has to be dropped instead", e);
    }
    connection.invalidateData(node, hole);
    answer.run();
  }
}
