package org.dedupfs.daemon.control;

import java.io.IOException;
import java.util.Locale;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.Statistics;
import org.dedupfs.core.index.IndexStatistics;

/** The answer to {@code stats}. Scripts rely on these names. */
final class StatsReport {
  private StatsReport() {}

  static Message of(FileSystem fs, Message report) throws IOException {
    Statistics statistics = fs.statistics();
    report
        .with("logical_bytes", statistics.logicalBytes())
        .with("stored_bytes", statistics.storedBytes())
        .with("saved_bytes", statistics.savedByCause())
        .with("free_bytes", fs.usage().freeBlocks() * FileSystem.Usage.BLOCK)
        .with("inodes", statistics.inodes())
        .with("size_limit", fs.store().root().sizeLimit())
        .with("snapshots", fs.snapshots().list().all().size())
        .with("damaged_objects", fs.store().damage().recorded().size())
        .with(
            "read_only",
            fs.store().settings().readOnly() || fs.store().health().failure().isPresent());
    StorageRequests.describe(fs.store().storage(), report);
    if (fs.store().storage().layout().hasRemote()) {
      report.with(
          "recovery_point_age_seconds", fs.engine().committer().recoveryPoint().ageSeconds());
    }
    if (report.has("pid") && !fs.store().settings().readOnly()) {
      report.with("index", index(fs.store().index().statistics()));
    }
    fs.store().health().failure().ifPresent(reason -> report.with("failure", reason));
    return report;
  }

  private static Message index(IndexStatistics index) {
    return new Message()
        .with("kind", index.kind().name().toLowerCase(Locale.ROOT))
        .with("scheme", index.scheme().toString())
        .with("lookups", index.lookups())
        .with("cache_hits", index.cacheHits())
        .with("bins_read", index.binsRead())
        .with("bins_written", index.binsWritten())
        .with("exact_lookups", index.exactLookups())
        .with("layers", index.layers())
        .with("queries", index.queries())
        .with("pages_read", index.pagesRead())
        .with("pages_per_query", index.pagesPerQuery())
        .with("flash_writes", index.flashWrites())
        .with("registry_bytes_written", index.registryBytesWritten())
        .with("false_positives", index.falsePositives())
        .with("false_positive_rate", index.falsePositiveRate());
  }
}
