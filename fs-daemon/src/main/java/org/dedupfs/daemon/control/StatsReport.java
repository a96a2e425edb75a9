package org.dedupfs.daemon.control;

import java.io.IOException;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.Statistics;

/** The answer to {@code stats}. Scripts rely on these names. */
final class StatsReport {
  private StatsReport() {}

  static Message of(FileSystem fs, Message report) throws IOException {
    Statistics statistics = fs.statistics();
    report
        .with("logical_bytes", statistics.logicalBytes())
        .with("stored_bytes", statistics.storedBytes())
        .with(
            "saved_bytes",
            new Message()
                .with("duplicate", statistics.duplicate())
                .with("hamming", statistics.hamming())
                .with("delta", statistics.delta())
                .with("samples", statistics.samples())
                .with("compression", statistics.compression()))
        .with("free_bytes", fs.usage().freeBlocks() * FileSystem.Usage.BLOCK)
        .with("inodes", statistics.inodes());
    fs.store().health().failure().ifPresent(reason -> report.with("failure", reason));
    return report;
  }
}
