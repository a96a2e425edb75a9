package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "gc",
    header = "Free the space of what was deleted or overwritten.",
    description =
        "It runs beside normal use, needs no free space, and may be interrupted at any time.",
    footerHeading = "%nExamples:%n",
    footer = {"  dedupfsctl gc /mnt/data", "  dedupfsctl gc --recompress /var/lib/store"})
final class GcCommand extends Subcommand {
  @Parameters(paramLabel = "TARGET", description = StoreHandle.HELP)
  Path target;

  @Option(names = "--dry-run", description = "Only say how much would be freed at the least.")
  boolean dryRun;

  @Option(
      names = "--recompress",
      description =
          "Also spend CPU on stored data: the highest zstd level, better bases, and new chunks for fragmented files.")
  boolean recompress;

  @Override
  protected Message run() throws IOException {
    return change(target, request("gc").with("dry_run", dryRun).with("recompress", recompress));
  }

  @Override
  protected void describe(Message result, TextTable table) {
    table.row(dryRun ? "Would free" : "Freed", ByteSize.format(result.number("freed_bytes")));
    table.row("Stored", ByteSize.format(result.number("stored_bytes")));
  }
}
