package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.store.StoreHistory;
import org.dedupfs.core.superblock.Feature;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "info",
    header = "Say how a store was made, and when it was last scrubbed and collected.",
    description = "It needs no key, and works while the store is in use or its targets are away.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl info /mnt/data")
final class InfoCommand extends Subcommand {
  @Parameters(paramLabel = "TARGET", description = StoreHandle.HELP)
  Path target;

  @Override
  protected Message run() throws IOException {
    StoreDirectory store = StoreDirectory.at(StoreHandle.of(target).store());
    Superblock superblock = store.superblock();
    Message info =
        new Message()
            .with("store", store.path().toString())
            .with("id", superblock.id().toString())
            .with("format", Superblock.FORMAT)
            .with("features", Feature.labels(superblock.features()))
            .with("available_features", UpgradeCommand.lacking(superblock))
            .with("chunker", superblock.chunking().kind().name().toLowerCase(Locale.ROOT))
            .with("chunk_size", superblock.chunking().size())
            .with("parity", Objects.toString(superblock.layout().parity(), "none"))
            .with("striped", superblock.layout().striped())
            .with("encrypted", superblock.isEncrypted())
            .with("targets", List.copyOf(superblock.layout().targets().values()));
    StoreHistory history = new StoreHistory(store.disk(), Clock.systemUTC());
    history.creation().ifPresent(time -> info.with("created", time.toString()));
    history.lastLoss().ifPresent(time -> info.with("commits_lost", time.toString()));
    addLastScrub(history, info);
    history
        .lastGc()
        .ifPresent(
            gc -> info.with("last_gc", ended(gc.ended()).with("freed_bytes", gc.freedBytes())));
    return info;
  }

  @Override
  protected void describe(Message info, TextTable table) {
    table.row("Store", info.text("store"));
    table.row("Id", info.text("id"));
    table.row("Created", info.has("created") ? info.text("created") : "not recorded");
    table.row("Features", UpgradeCommand.describe(info.texts("features")));
    if (!info.texts("available_features").isEmpty()) {
      table.row("Upgrade would add", UpgradeCommand.describe(info.texts("available_features")));
    }
    table.row("Chunks", info.text("chunker") + ", " + ByteSize.format(info.number("chunk_size")));
    table.row("Parity", info.text("parity") + (info.flag("striped") ? " across the targets" : ""));
    table.row("Encrypted", info.flag("encrypted") ? "yes" : "no");
    for (String location : info.texts("targets")) {
      table.row("Target", location.equals(Layout.HOME) ? "the store itself" : location);
    }
    table.row("Last scrub", lastScrub(info));
    table.row("Last gc", info.has("last_gc") ? gc(info.child("last_gc")) : "not recorded");
    if (info.has("commits_lost")) {
      table.row("Commits found lost", info.text("commits_lost"));
    }
  }

  static void addLastScrub(StoreHistory history, Message answer) throws IOException {
    history
        .lastScrub()
        .ifPresent(
            scrub ->
                answer.with(
                    "last_scrub",
                    ended(scrub.ended())
                        .with("intact", scrub.intact())
                        .with("repaired_objects", scrub.repaired())));
  }

  static String lastScrub(Message answer) {
    return answer.has("last_scrub") ? scrub(answer.child("last_scrub")) : "not recorded";
  }

  private static Message ended(Instant time) {
    return new Message().with("ended", time.toString());
  }

  private static String scrub(Message scrub) {
    return scrub.text("ended")
        + (scrub.flag("intact") ? ", all intact, " : ", files damaged, ")
        + TextTable.count(scrub.number("repaired_objects"))
        + " repaired";
  }

  private static String gc(Message gc) {
    return gc.text("ended") + ", " + ByteSize.format(gc.number("freed_bytes")) + " freed";
  }
}
