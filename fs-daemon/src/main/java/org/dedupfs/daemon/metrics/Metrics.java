package org.dedupfs.daemon.metrics;

import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.CounterWithCallback;
import io.prometheus.metrics.core.metrics.GaugeWithCallback;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Locale;
import java.util.concurrent.Executors;
import java.util.function.ToLongFunction;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.index.IndexStatistics;
import org.dedupfs.core.store.Threads;
import org.dedupfs.daemon.mount.OperationLog;

/**
 * Serves {@code /metrics}. No label holds anything that a user has named, and a scrape writes
 * nothing.
 */
public final class Metrics implements OperationLog {
  private final FileSystem fs;
  private final PrometheusRegistry registry = new PrometheusRegistry();
  private final Histogram durations =
      Histogram.builder()
          .name("dedupfs_operation_duration_seconds")
          .help("Time taken to answer a request.")
          .labelNames("operation")
          .classicOnly()
          .classicUpperBounds(1e-4, 1e-3, 1e-2, 0.1, 1, 10)
          .withoutExemplars()
          .register(registry);
  private final Counter errors =
      Counter.builder()
          .name("dedupfs_operation_errors_total")
          .help("Requests answered with an error.")
          .labelNames("operation", "errno")
          .withoutExemplars()
          .register(registry);
  private final HTTPServer server;

  public Metrics(FileSystem fs, InetSocketAddress address) throws IOException {
    this.fs = fs;
    registerSpace();
    registerIndex();
    try {
      server =
          HTTPServer.builder()
              .inetAddress(InetAddress.getByName(address.getHostString()))
              .port(address.getPort())
              .registry(registry)
              .executorService(Executors.newFixedThreadPool(2, Threads.named("metrics")))
              .buildAndStart();
    } catch (IOException e) {
      throw new IOException(
          "cannot serve metrics on "
              + address.getHostString()
              + ":"
              + address.getPort()
              + ": "
              + e.getMessage(),
          e);
    }
  }

  @Override
  public long start() {
    return System.nanoTime();
  }

  @Override
  public void finish(String operation, long start, int errno) {
    String label = operation.toLowerCase(Locale.ROOT);
    durations.labelValues(label).observe((System.nanoTime() - start) / 1e9);
    for (Errno known : errno == 0 ? new Errno[0] : Errno.values()) {
      if (known.number() == errno) {
        errors.labelValues(label, known.name()).inc();
      }
    }
  }

  @Override
  public void close() {
    server.close();
  }

  private void registerSpace() {
    gauge(
        "logical_bytes",
        "Sum of the sizes of the live files.",
        () -> fs.statistics().logicalBytes());
    gauge("stored_bytes", "Size of the store.", () -> fs.statistics().storedBytes());
    gauge(
        "free_bytes",
        "What the store can still take.",
        () -> fs.usage().freeBlocks() * FileSystem.Usage.BLOCK);
    gauge("inodes", "Live inodes.", () -> fs.usage().inodes());
    gauge("snapshots", "Snapshots that are kept.", () -> (long) fs.snapshots().list().all().size());
    gauge(
        "damaged_objects",
        "Objects known to be damaged.",
        () -> (long) fs.store().damage().recorded().size());
    gauge(
        "failed",
        "1 once a failure has turned the filesystem read-only.",
        () -> fs.store().health().failure().isPresent() ? 1L : 0L);
    gauge(
        "degraded_targets",
        "Targets that are missing, out of reach or stale.",
        () -> (long) fs.store().storage().targets().lacking().size());
    gauge(
        "backlog_bytes",
        "What has yet to be uploaded to remote targets.",
        () -> fs.store().storage().backlogBytes());
    gauge(
        "recovery_point_age_seconds",
        "Age of the newest state that remote targets hold; 0 if that is the last commit.",
        () -> fs.engine().committer().recoveryPoint().ageSeconds());
    GaugeWithCallback.builder()
        .name("dedupfs_saved_bytes")
        .help("Net savings by cause.")
        .labelNames("cause")
        .callback(
            callback ->
                measure(fs::statistics)
                    .savedByCause()
                    .forEach((cause, bytes) -> callback.call(bytes, cause)))
        .register(registry);
  }

  private void registerIndex() {
    gauge(
        "index_layers",
        "Layers of the Bloom forest.",
        () -> (long) fs.store().index().statistics().layers());
    counter("lookups", "Chunks looked for.", IndexStatistics::lookups);
    counter(
        "cache_hits", "Chunks found among the fingerprints in memory.", IndexStatistics::cacheHits);
    counter("bins_read", "Bins read.", IndexStatistics::binsRead);
    counter("bins_written", "Bins written.", IndexStatistics::binsWritten);
    counter(
        "exact_lookups", "Chunks that reached the exact registry.", IndexStatistics::exactLookups);
    counter("queries", "Queries of the Bloom forest.", IndexStatistics::queries);
    counter("pages_read", "Pages that the Bloom forest read.", IndexStatistics::pagesRead);
    counter(
        "false_positives", "False positives of the Bloom forest.", IndexStatistics::falsePositives);
    counter("flash_writes", "Blocks that the Bloom forest wrote.", IndexStatistics::flashWrites);
  }

  private void gauge(String name, String help, Operation<Long> value) {
    GaugeWithCallback.builder()
        .name("dedupfs_" + name)
        .help(help)
        .callback(callback -> callback.call(measure(value)))
        .register(registry);
  }

  private void counter(String name, String help, ToLongFunction<IndexStatistics> value) {
    CounterWithCallback.builder()
        .name("dedupfs_index_" + name + "_total")
        .help(help)
        .callback(
            callback -> callback.call((double) value.applyAsLong(fs.store().index().statistics())))
        .register(registry);
  }

  private static <T> T measure(Operation<T> value) {
    try {
      return value.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
