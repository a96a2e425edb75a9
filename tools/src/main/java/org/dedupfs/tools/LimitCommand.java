package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import org.dedupfs.core.store.Root;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "limit",
    header = "Set the most that a store may take.",
    description =
        "df shows the limit as the size of the filesystem. At the limit, writes get ENOSPC.",
    footerHeading = "%nExamples:%n",
    footer = {"  dedupfsctl limit /mnt/data 20G", "  dedupfsctl limit /mnt/data none"})
final class LimitCommand extends Subcommand {
  @Parameters(index = "0", paramLabel = "TARGET", description = StoreHandle.HELP)
  Path target;

  @Parameters(
      index = "1",
      paramLabel = "SIZE",
      converter = SizeLimit.class,
      description = "A size, or none.")
  long bytes;

  @Override
  protected Message run() throws IOException {
    return changeWhole(target, request("limit").with("bytes", bytes));
  }

  @Override
  protected void describe(Message result, TextTable table) {
    table.row("Size limit", bytes == Root.UNLIMITED ? "none" : ByteSize.format(bytes));
    table.row("Stored", ByteSize.format(result.number("stored_bytes")));
  }
}
