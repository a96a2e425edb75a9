package org.dedupfs.cluster.client;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Begun;
import org.dedupfs.cluster.wire.FinishRequest;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.core.transfer.Line;
import org.dedupfs.core.transfer.Lines;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends a snapshot to a cluster, as three streams: the data of its files, the manifest of its
 * lines, and the recipe that lists the data's super-chunks. The cluster keeps what it has got, so
 * pushing again after a cut sends only the rest.
 */
public final class Push {
  private static final Logger LOG = LoggerFactory.getLogger(Push.class);

  /** A pass is repeated when a group has changed hands during it. */
  private static final int MAX_PASSES = 8;

  private final Uploader uploader;
  private final Backup.Builder backup;
  private final Outflow manifest;
  private final Outflow recipe;
  private final Outflow data;
  private Line.Range range = new Line.Range(0, 0);
  private long done;

  private Push(Connection connection, Exchange store, Backup wanted, Executor threads)
      throws IOException {
    Begun begun = connection.call(Rpc.BEGIN, wanted);
    uploader = new Uploader(connection, store, begun);
    backup = wanted.toBuilder().setId(begun.getId());
    manifest = new Outflow(uploader, threads, backup::addManifest);
    recipe = new Outflow(uploader, threads, backup::addRecipe);
    data =
        new Outflow(
            uploader,
            threads,
            reference -> recipe.addRecord(new ByteWriter().sized(reference.toByteArray()).slice()));
  }

  /** Returns the backup, which is then durable. */
  public static Backup run(
      Connection connection, Exchange store, String snapshot, Progress progress)
      throws IOException {
    Exchange.Origin origin = store.describe(snapshot);
    if (origin.encrypted()) {
      LOG.warn("the store is encrypted, but its backups are not: the cluster can read them");
    }
    Backup wanted =
        Backup.newBuilder()
            .setName(snapshot)
            .setCreatedSeconds(origin.created().seconds())
            .setCreatedNanos(origin.created().nanos())
            .setLogicalBytes(origin.logicalBytes())
            .build();
    ExecutorService threads =
        Executors.newFixedThreadPool(Outflow.IN_FLIGHT, Threads.named("push"));
    try {
      for (int pass = 1; ; pass++) {
        Push push = new Push(connection, store, wanted, threads);
        String phase = pass == 1 ? "pushing" : "checking again";
        store.export(
            snapshot,
            lines -> {
              for (Line line : lines) {
                push.add(line);
                if (line instanceof Line.Chunk) {
                  progress.report(phase, push.done, origin.logicalBytes());
                }
              }
            });
        try {
          return connection.call(Rpc.FINISH, push.finish());
        } catch (ErrnoException e) {
          if (e.errno() != Errno.ESTALE || pass == MAX_PASSES) {
            throw e;
          }
        }
      }
    } finally {
      threads.shutdown();
    }
  }

  private void add(Line line) throws IOException {
    if (line instanceof Line.Chunk chunk) {
      if (chunk.offset() != range.offset() + range.length()) {
        endRange(chunk.offset());
      }
      range = new Line.Range(range.offset(), range.length() + chunk.length());
      done += chunk.length();
      data.add(chunk);
    } else {
      endRange(0);
      manifest.addRecord(Lines.encode(List.of(line)));
    }
  }

  private void endRange(long next) throws IOException {
    if (range.length() > 0) {
      manifest.addRecord(Lines.encode(List.of(range)));
    }
    range = new Line.Range(next, 0);
  }

  private FinishRequest finish() throws IOException {
    data.finish();
    recipe.finish();
    manifest.finish();
    return FinishRequest.newBuilder().setBackup(backup).putAllTerms(uploader.terms()).build();
  }
}
