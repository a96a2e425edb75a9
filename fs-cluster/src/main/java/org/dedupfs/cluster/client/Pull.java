package org.dedupfs.cluster.client;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.SuperChunkRef;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.core.transfer.Line;
import org.dedupfs.core.transfer.Lines;
import org.jspecify.annotations.Nullable;

/**
 * Adds a backup to a store as a snapshot, fetching only the chunks that the store lacks. What has
 * come stays in a hidden snapshot, so pulling again after a cut fetches only the rest.
 */
public final class Pull {
  /** What the daemon is given at once, and makes durable. */
  private static final int BATCH_WEIGHT = 3 << 20;

  /**
   * A collection can take a chunk that the store was found to have. The last pass relies on none.
   */
  private static final int MAX_PASSES = 3;

  private final Exchange store;
  private final String snapshot;
  private final long logicalBytes;
  private final Inflow manifest;
  private final Inflow recipe;
  private final Inflow data;
  private final Deque<SuperChunkRef> listed = new ArrayDeque<>();

  /** The chunks that are being fetched, and are not yet in the store. */
  private final Set<Fingerprint> coming = new HashSet<>();

  private final List<Line> batch = new ArrayList<>();
  private int weight;
  private long done;
  private Optional<Exchange.Draft> draft = Optional.of(Exchange.Draft.NONE);

  private Pull(
      Connection connection,
      Exchange store,
      String snapshot,
      Backup backup,
      Executor threads,
      boolean trustStore) {
    this.store = store;
    this.snapshot = snapshot;
    this.logicalBytes = backup.getLogicalBytes();
    manifest = Inflow.ofAll(connection, backup.getId(), threads, backup.getManifestList());
    recipe = Inflow.ofAll(connection, backup.getId(), threads, backup.getRecipeList());
    data =
        new Inflow(
            connection,
            backup.getId(),
            threads,
            this::nextListed,
            trustStore ? this::held : Inflow.Filter.NOTHING_HELD);
  }

  /**
   * Returns the backup that {@code wanted} stands for, which is then the snapshot {@code snapshot}.
   */
  public static Backup run(
      Connection connection, Exchange store, Selection wanted, String snapshot, Progress progress)
      throws IOException {
    store.checkVacant(snapshot);
    Backup backup = connection.call(Rpc.OPEN, wanted);
    if (backup.getRequiresCount() > 0) {
      throw new IOException(
          "the backup needs features that this dedupfs lacks: "
              + String.join(",", backup.getRequiresList())
              + "; upgrade dedupfs");
    }
    ExecutorService threads =
        Executors.newFixedThreadPool(2 * Outflow.IN_FLIGHT, Threads.named("pull"));
    try {
      for (int pass = 1; pass <= MAX_PASSES; pass++) {
        Pull pull = new Pull(connection, store, snapshot, backup, threads, pass < MAX_PASSES);
        Optional<Exchange.Draft> whole = pull.receive(progress);
        if (whole.isPresent()) {
          store.complete(
              snapshot,
              whole.get(),
              new Timestamp(backup.getCreatedSeconds(), backup.getCreatedNanos()));
          return backup;
        }
      }
      throw new IOException("the store does not keep what it is given");
    } finally {
      threads.shutdown();
    }
  }

  private Optional<Exchange.Draft> receive(Progress progress) throws IOException {
    for (Line.Chunk lines; draft.isPresent() && (lines = manifest.next()) != null; ) {
      for (Line line : Lines.decode(requireNonNull(lines.content()))) {
        if (line instanceof Line.Range range) {
          fill(range, progress);
        } else if (line instanceof Line.Chunk) {
          throw Inflow.damaged("its manifest names a chunk");
        } else {
          add(line);
        }
      }
    }
    flush();
    return draft;
  }

  private void fill(Line.Range range, Progress progress) throws IOException {
    for (long filled = 0; filled < range.length() && draft.isPresent(); ) {
      Line.Chunk chunk = data.next();
      if (chunk == null || filled + chunk.length() > range.length()) {
        throw Inflow.damaged("its data does not fit its files");
      }
      add(chunk.at(range.offset() + filled));
      filled += chunk.length();
      done += chunk.length();
      progress.report("pulling", done, logicalBytes);
    }
  }

  private void add(Line line) throws IOException {
    batch.add(line);
    weight += line.weight();
    if (weight >= BATCH_WEIGHT) {
      flush();
    }
  }

  private void flush() throws IOException {
    if (draft.isPresent() && !batch.isEmpty()) {
      draft = store.append(snapshot, draft.get(), batch);
    }
    for (Line line : batch) {
      if (line instanceof Line.Chunk chunk && chunk.content() != null) {
        coming.remove(chunk.fingerprint());
      }
    }
    batch.clear();
    weight = 0;
  }

  private @Nullable SuperChunkRef nextListed() throws IOException {
    Line.Chunk records = listed.isEmpty() ? recipe.next() : null;
    if (records != null) {
      for (ByteReader in = new ByteReader("the backup's recipe", requireNonNull(records.content()));
          in.remaining() > 0; ) {
        listed.add(SuperChunkRef.parseFrom(in.sized().copy()));
      }
    }
    return listed.poll();
  }

  private List<Optional<Line.Chunk>> held(List<Line.Chunk> chunks) throws IOException {
    long[] objects = store.find(chunks.stream().map(Line.Chunk::fingerprint).toList());
    List<Optional<Line.Chunk>> held = new ArrayList<>();
    for (int i = 0; i < objects.length; i++) {
      Line.Chunk chunk = chunks.get(i);
      boolean lacking = objects[i] == ObjectId.NONE && coming.add(chunk.fingerprint());
      held.add(
          lacking
              ? Optional.empty()
              : Optional.of(
                  new Line.Chunk(0, chunk.length(), chunk.fingerprint(), objects[i], null)));
    }
    return held;
  }
}
