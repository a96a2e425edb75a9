package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "scrub",
    header =
        "Check every object, repair what has parity or a second copy, and name the damaged files.",
    description =
        "It also rebuilds a target whose place is empty. Exits with 3 if damage remains or a target is lacking. To heal a damaged file, copy the same content in again, under any name.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl scrub /mnt/data")
final class ScrubCommand extends Subcommand {
  @Parameters(paramLabel = "TARGET", description = StoreHandle.HELP)
  Path target;

  @Override
  protected Message run() throws IOException {
    StoreHandle store = StoreHandle.of(target);
    return ask(store, request("scrub"), !Files.isWritable(store.store()));
  }

  @Override
  protected int exitCode(Message result) {
    return result.flag("intact")
            && result.number("repairable_objects") == 0
            && !result.flag("degraded")
        ? 0
        : DAMAGE;
  }

  @Override
  protected void describe(Message result, TextTable table) {
    table.row(
        "Checked objects",
        TextTable.count(result.number("checked_objects")),
        ByteSize.format(result.number("checked_bytes")));
    table.row("Repaired objects", TextTable.count(result.number("repaired_objects")));
    table.row("Damaged files", TextTable.count(result.texts("damaged_files").size()));
    result.texts("damaged_files").forEach(path -> table.row("  " + path));
    if (result.number("repairable_objects") > 0) {
      table.row("Some damage can be repaired once the store is writable.");
    }
    if (result.flag("degraded")) {
      table.row("The store is degraded: " + TargetCommand.lacking(result));
    }
    if (!result.flag("intact")) {
      table.row(
          "Copy those files in again, or delete them. For a directory, unmount and run fsck.dedupfs -y.");
    }
  }
}
