package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import org.dedupfs.core.connector.Plugins;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.Unmatched;

@Command(
    name = "dedupfsctl",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Version.class,
    header = "Look into and maintain a dedupfs store, mounted or not.",
    synopsisSubcommandLabel = "COMMAND",
    footerHeading = "%nExamples:%n",
    footer = {"  dedupfsctl stats /mnt/data", "  dedupfsctl help gc"},
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {"0:done", "1:failed", "2:wrong usage", "3:damage found"})
final class Dedupfsctl {
  static final String KEY_OPTION = "--key-file ";

  private static final List<Class<?>> SUBCOMMANDS =
      List.of(
          StatusCommand.class,
          StatsCommand.class,
          InfoCommand.class,
          EstimateCommand.class,
          AdoptCommand.class,
          ReportCommand.class,
          InspectCommand.class,
          GcCommand.class,
          ScrubCommand.class,
          SnapshotCommand.class,
          SendCommand.class,
          ReceiveCommand.class,
          CloneCommand.class,
          LimitCommand.class,
          UpgradeCommand.class,
          TargetCommand.class,
          KeyCommand.class,
          RecoverCommand.class,
          HelpCommand.class);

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
    List<Class<?>> known = new ArrayList<>(SUBCOMMANDS);
    if (named(name, known).isEmpty()) {
      List<Extension> extensions = Plugins.load(Extension.class);
      extensions.forEach(extension -> known.addAll(extension.subcommands()));
      known.addAll(extensions.isEmpty() ? List.of(NotInstalled.class) : List.of());
    }
    return named(name, known).isEmpty() ? known : named(name, known);
  }

  private static List<Class<?>> named(String name, List<Class<?>> commands) {
    return commands.stream()
        .filter(type -> type.getAnnotation(Command.class).name().equals(name))
        .toList();
  }

  @Command(
      name = "cluster",
      aliases = {"push", "pull"},
      header = "Back up to a cluster, with the package dedupfs-cluster.")
  static final class NotInstalled implements Callable<Integer> {
    @Unmatched List<String> arguments = new ArrayList<>();

    @Override
    public Integer call() throws IOException {
      throw new IOException("this command needs the package dedupfs-cluster");
    }
  }
}
