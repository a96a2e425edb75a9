package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import org.dedupfs.daemon.control.Message;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "report",
    header =
        "Write a page with the savings, a map of the directories, the snapshots and the health.",
    description =
        "The page is one file, with no script and nothing to load. It names directories and snapshots.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl report /mnt/data report.html")
final class ReportCommand extends Subcommand {
  @Parameters(index = "0", paramLabel = "TARGET", description = StoreHandle.HELP)
  Path target;

  @Parameters(
      index = "1",
      paramLabel = "FILE.html",
      description = "The page to write, in place of any file of that name.")
  Path file;

  @Override
  protected Message run() throws IOException {
    Message report = StatusCommand.judge(read(target, request("report")));
    Files.writeString(file, ReportPage.render(report, Instant.now()));
    return report.with("file", file.toString());
  }

  @Override
  protected void describe(Message report, TextTable table) {
    table.row("Wrote " + file);
  }
}
