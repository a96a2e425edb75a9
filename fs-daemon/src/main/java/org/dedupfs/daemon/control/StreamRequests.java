package org.dedupfs.daemon.control;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.Semaphore;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.send.Receiver;
import org.dedupfs.core.send.Sender;

/**
 * The requests of {@code send} and {@code receive}. Frames travel as the bodies of messages; the
 * command guards and encrypts them, so the daemon never sees a stream's key.
 */
final class StreamRequests {
  /** What one of them may hold in memory, in units of the store's caches. */
  private static final int CACHE_BYTES_EACH = 512 << 10;

  /** Above this size of chunks, their bases and opened forms make each take more in proportion. */
  private static final int USUAL_CHUNK_BYTES = 64 << 10;

  private final FileSystem fs;
  private final Maintenance maintenance;
  private final int limit;
  private final Semaphore room;

  StreamRequests(FileSystem fs, Maintenance maintenance) {
    this.fs = fs;
    this.maintenance = maintenance;
    int usual = Math.max(2, fs.store().settings().sizes().cache() / CACHE_BYTES_EACH);
    int weight = Math.max(1, fs.store().superblock().chunking().size() / USUAL_CHUNK_BYTES);
    this.limit = Math.max(1, usual / weight);
    this.room = new Semaphore(limit);
  }

  Message send(Message request, Commands.Listener listener) throws IOException {
    String name = request.text("name");
    return inTurn(
        () -> {
          Message snapshot = SnapshotRequests.describe(fs.snapshots().list().named(name));
          Sender.send(
              fs,
              name,
              request.has("since") ? request.text("since") : null,
              listener::output,
              Commands.throttled(listener));
          return snapshot;
        });
  }

  Message receive(Commands.Listener listener) throws IOException {
    return inTurn(
        () ->
            SnapshotRequests.describe(
                Receiver.receive(fs, maintenance, listener::input, Commands.throttled(listener))));
  }

  private Message inTurn(Operation<Message> transfer) throws IOException {
    if (!room.tryAcquire()) {
      throw Errno.EBUSY.exception(
          "the mount's memory allows no more sends and receives than "
              + limit
              + " at a time; wait for one to end");
    }
    try {
      return transfer.run();
    } catch (UncheckedIOException noScratch) {
      throw requireNonNull(noScratch.getCause());
    } finally {
      room.release();
    }
  }
}
