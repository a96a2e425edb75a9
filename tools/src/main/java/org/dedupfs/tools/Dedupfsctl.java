package org.dedupfs.tools;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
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
    footerHeading = "%nExamples:%n",
    footer = {"  dedupfsctl stats /mnt/data", "  dedupfsctl gc --help"},
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {"0:done", "1:failed", "2:wrong usage", "3:damage found"})
final class Dedupfsctl {
  static final int DAMAGE = 3;
  static final String KEY_OPTION = "--key-file ";

  private static final List<Class<?>> SUBCOMMANDS =
      List.of(
          StatusCommand.class,
          StatsCommand.class,
          EstimateCommand.class,
          ReportCommand.class,
          InspectCommand.class,
          GcCommand.class,
          ScrubCommand.class,
          SnapshotCommand.class,
          CloneCommand.class,
          LimitCommand.class,
          TargetCommand.class,
          KeyCommand.class,
          RecoverCommand.class);

  @Option(
      names = "--json",
      scope = ScopeType.INHERIT,
      description = "Print one JSON document, with exact integers.")
  boolean json;

  @Option(
      names = "--key-file",
      scope = ScopeType.INHERIT,
      paramLabel = "FILE",
      description =
          "The key of an encrypted store that is not mounted. Without it, a passphrase is asked for.")
  @Nullable Path keyFile;

  /**
   * Setting up a subcommand is slow, so this gives only the one that the arguments name, or all if
   * they name none.
   */
  static List<Class<?>> subcommandsFor(String... arguments) {
    String name =
        Arrays.stream(arguments).filter(word -> !word.equals("--json")).findFirst().orElse("");
    return SUBCOMMANDS.stream()
        .filter(type -> type.getAnnotation(Command.class).name().equals(name))
        .findFirst()
        .<List<Class<?>>>map(List::of)
        .orElse(SUBCOMMANDS);
  }
}
