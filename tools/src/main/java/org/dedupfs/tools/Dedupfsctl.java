package org.dedupfs.tools;

import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

@Command(
    name = "dedupfsctl",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Version.class,
    header = "Look into and maintain a dedupfs store, mounted or not.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      StatusCommand.class,
      StatsCommand.class,
      EstimateCommand.class,
      ReportCommand.class,
      InspectCommand.class,
      GcCommand.class,
      ScrubCommand.class,
      SnapshotCommand.class,
      CloneCommand.class,
      LimitCommand.class
    },
    footerHeading = "%nExamples:%n",
    footer = {"  dedupfsctl stats /mnt/data", "  dedupfsctl gc --help"},
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {"0:done", "1:failed", "2:wrong usage", "3:damage found"})
final class Dedupfsctl {
  static final int DAMAGE = 3;

  @Option(
      names = "--json",
      scope = ScopeType.INHERIT,
      description = "Print one JSON document, with exact integers.")
  boolean json;
}
