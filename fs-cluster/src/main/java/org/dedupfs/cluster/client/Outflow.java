package org.dedupfs.cluster.client;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.dedupfs.cluster.routing.Boundary;
import org.dedupfs.cluster.wire.SuperChunkRef;
import org.dedupfs.cluster.wire.Tasks;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.transfer.Line;

/**
 * One stream of a backup on its way out. Chunks gather into super-chunks, of which several travel
 * at once. For one thread.
 */
final class Outflow {
  /** Enough to hide the round trips of one behind the data of the others. */
  static final int IN_FLIGHT = 4;

  /** Records are cut into chunks of about this size. */
  private static final int RECORD_SPACING = 16 << 10;

  /** With the longest record after it, this is still a chunk. */
  private static final int MAX_RECORD_BYTES = 48 << 10;

  private final Uploader uploader;
  private final Executor threads;
  private final Visitor<SuperChunkRef> kept;
  private final Boundary boundary = new Boundary();
  private final Deque<CompletableFuture<SuperChunkRef>> travelling = new ArrayDeque<>();
  private final List<Line.Chunk> gathering = new ArrayList<>();
  private ByteWriter records = new ByteWriter();

  /** {@code kept} hears of the super-chunks in their order. */
  Outflow(Uploader uploader, Executor threads, Visitor<SuperChunkRef> kept) {
    this.uploader = uploader;
    this.threads = threads;
    this.kept = kept;
  }

  void add(Line.Chunk chunk) throws IOException {
    gathering.add(chunk);
    if (boundary.follows(chunk.fingerprint(), chunk.length())) {
      send(IN_FLIGHT);
    }
  }

  /**
   * Adds a record, which no chunk's end will split. The records choose those ends, so that the next
   * backup has the same.
   */
  void addRecord(Slice record) throws IOException {
    records.bytes(record);
    if (records.size() >= MAX_RECORD_BYTES
        || Long.remainderUnsigned(Hashes.mix(record.checksum()), RECORD_SPACING)
            < record.length()) {
      cutRecords();
    }
  }

  /** Returns once all has been kept. */
  void finish() throws IOException {
    cutRecords();
    send(0);
  }

  private void cutRecords() throws IOException {
    if (records.size() > 0) {
      Slice chunk = records.slice();
      records = new ByteWriter();
      add(Line.Chunk.of(chunk));
    }
  }

  private void send(int mayTravel) throws IOException {
    if (!gathering.isEmpty()) {
      List<Line.Chunk> chunks = List.copyOf(gathering);
      gathering.clear();
      travelling.add(Tasks.start(threads, () -> uploader.upload(chunks)));
    }
    while (travelling.size() > mayTravel) {
      kept.visit(Tasks.join(travelling.removeFirst()));
    }
  }
}
