package org.dedupfs.tools;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.UsageMessageSpec;

/**
 * Writes the man pages and the shell completions from the commands themselves. The build runs this.
 */
public final class Manuals {
  private Manuals() {}

  /**
   * The arguments are the directory that stands for {@code /usr/share}, and the names of the pages.
   * {@code dedupfsctl-NAME} is a page for one subcommand.
   */
  public static void main(String[] arguments) throws IOException {
    Path share = Path.of(arguments[0]);
    for (String name : List.of(arguments).subList(1, arguments.length)) {
      String[] words = name.split("-", 2);
      CommandLine command = Main.commandLine(words[0]);
      if (words.length == 1) {
        write(
            share.resolve("bash-completion/completions"),
            name,
            AutoComplete.bash(name, command).replaceFirst("#!.*\n", ""));
      } else {
        command = requireNonNull(command.getSubcommands().get(words[1]), name);
      }
      int section = words[0].equals("dedupfsctl") ? 1 : 8;
      write(share.resolve("man/man" + section), name + "." + section, page(name, command, section));
    }
  }

  private static void write(Path directory, String name, String text) throws IOException {
    Files.writeString(Files.createDirectories(directory).resolve(name), text);
  }

  private static String page(String name, CommandLine command, int section) {
    CommandSpec spec = command.getCommandSpec();
    StringBuilder roff =
        new StringBuilder(
            ".TH " + name.toUpperCase(Locale.ROOT) + " " + section + " \"\" dedupfs\n.ad l\n");
    roff.append(".SH NAME\n")
        .append(name)
        .append(" \\- ")
        .append(text(spec.usageMessage().header()));
    roff.append(".SH DESCRIPTION\n");
    describe(command, roff);
    if (!spec.usageMessage().exitCodeList().isEmpty()) {
      roff.append(".SH EXIT STATUS\n");
      spec.usageMessage()
          .exitCodeList()
          .forEach(
              (code, meaning) -> roff.append(".TP\n").append(text(code)).append(text(meaning)));
    }
    return roff.append(
            ".SH SEE ALSO\ndedupfs(7), dedupfsctl(1), mkfs.dedupfs(8), mount.dedupfs(8), fsck.dedupfs(8), /usr/share/doc/dedupfs\n")
        .toString();
  }

  private static void describe(CommandLine command, StringBuilder roff) {
    UsageMessageSpec usage = command.getCommandSpec().usageMessage();
    roff.append(".B ")
        .append(text(command.getHelp().synopsis(0).strip().replaceAll("\\s+", " ")))
        .append(".PP\n")
        .append(text(usage.header()))
        .append(text(usage.description()));
    for (ArgSpec argument : command.getCommandSpec().args()) {
      if (!argument.inherited()
          && !(command.getParent() != null
              && argument instanceof OptionSpec option
              && (option.usageHelp() || option.versionHelp()))) {
        String label =
            argument instanceof OptionSpec option
                ? String.join(", ", option.names())
                    + (option.arity().max() > 0 ? " " + option.paramLabel() : "")
                : argument.paramLabel();
        roff.append(".TP\n").append(text(label)).append(text(argument.description()));
      }
    }
    roff.append(".PP\n")
        .append(text(usage.footerHeading().replace("%n", "")))
        .append(".nf\n")
        .append(text(usage.footer()))
        .append(".fi\n");
    for (CommandLine subcommand : command.getSubcommands().values()) {
      roff.append(".SS ").append(text(subcommand.getCommandSpec().qualifiedName()));
      describe(subcommand, roff);
    }
  }

  private static String text(String... lines) {
    return Arrays.stream(lines)
        .map(line -> "\\&" + line.replace("\\", "\\e").replace("-", "\\-") + "\n")
        .collect(Collectors.joining());
  }
}
