package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import org.dedupfs.core.store.Root;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "stats",
    header = "Show how much is stored, and what was saved.",
    description =
        "The savings are net of all overhead, so they add up to the logical size less the stored size.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl stats /mnt/data")
final class StatsCommand extends Subcommand {
  private static final Duration WATCH_PERIOD = Duration.ofSeconds(2);
  private static final String CLEAR_SCREEN = "\033[H\033[2J";

  @Parameters(paramLabel = "TARGET", description = StoreHandle.HELP)
  Path target;

  @Option(names = "--watch", description = "Show them again every two seconds, until interrupted.")
  boolean watch;

  @Override
  public Integer call() throws IOException {
    while (watch && !spec.commandLine().getOut().checkError()) {
      Message stats = run();
      if (ProgressBar.isTerminal(ProgressBar.STANDARD_OUTPUT)) {
        spec.commandLine().getOut().print(CLEAR_SCREEN);
      }
      print(stats);
      LockSupport.parkNanos(WATCH_PERIOD.toNanos());
    }
    return watch ? 0 : super.call();
  }

  /** One look checkpoints first, to be exact. Watching must not keep the disk busy. */
  @Override
  protected Message run() throws IOException {
    return read(target, request("stats").with("settle", !watch));
  }

  @Override
  protected void describe(Message stats, TextTable table) {
    table.row(
        stats.text("store")
            + (stats.has("pid")
                ? " on " + stats.text("mount_point") + ", pid " + stats.text("pid")
                : ", not mounted"));
    if (stats.has("failure")) {
      table.row("READ-ONLY, because " + stats.text("failure"));
    }
    describeSavings(stats, table);
    table.row("Free", ByteSize.format(stats.number("free_bytes")));
    table.row("Inodes", TextTable.count(stats.number("inodes")));
    table.row("Snapshots", TextTable.count(stats.number("snapshots")));
    if (stats.number("size_limit") != Root.UNLIMITED) {
      table.row("Size limit", ByteSize.format(stats.number("size_limit")));
    }
    if (stats.has("backlog_bytes")) {
      table.row("To be uploaded", ByteSize.format(stats.number("backlog_bytes")));
      table.row("Cached", ByteSize.format(stats.number("cache_bytes")));
    }
    StatusCommand.recoveryPoint(stats).ifPresent(age -> table.row("Recovery point", age));
    if (stats.flag("degraded")) {
      table.row("DEGRADED: " + TargetCommand.lacking(stats));
    }
    if (stats.number("damaged_objects") > 0) {
      table.row("DAMAGED objects are known; dedupfsctl scrub names the files");
    }
    if (stats.has("index")) {
      describeIndex(stats.child("index"), table);
    }
  }

  private static void describeIndex(Message index, TextTable table) {
    table
        .row("")
        .row("Index since mounting (" + index.text("kind") + ", " + index.text("scheme") + ")");
    for (String name :
        List.of(
            "lookups",
            "cache_hits",
            "bins_read",
            "bins_written",
            "exact_lookups",
            "layers",
            "flash_writes")) {
      table.row("  " + name.replace('_', ' '), TextTable.count(index.number(name)));
    }
    table.row(
        "  pages per query", String.format(Locale.ROOT, "%.2f", index.fraction("pages_per_query")));
    table.row(
        "  false positives",
        String.format(Locale.ROOT, "%.2f %%", 100 * index.fraction("false_positive_rate")));
  }

  static void describeSavings(Message stats, TextTable table) {
    long logical = stats.number("logical_bytes");
    table.row("Logical size", ByteSize.format(logical));
    table.share("Stored", stats.number("stored_bytes"), logical);
    Message saved = stats.child("saved_bytes");
    table.share("Saved", saved.names().stream().mapToLong(saved::number).sum(), logical);
    saved.names().forEach(cause -> table.share("  " + cause, saved.number(cause), logical));
  }
}
