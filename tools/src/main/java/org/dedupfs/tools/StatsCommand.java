package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.dedupfs.core.store.Root;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.mount.ByteSize;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "stats",
    header = "Show how much is stored, and what was saved.",
    description =
        "The savings are net of all overhead, so they add up to the logical size less the stored size.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl stats /mnt/data")
final class StatsCommand extends Subcommand {
  @Parameters(paramLabel = "TARGET", description = Target.HELP)
  Path target;

  @Override
  Message run() throws IOException {
    return read(target, request("stats").with("settle", true));
  }

  @Override
  void describe(Message stats, TextTable table) {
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
