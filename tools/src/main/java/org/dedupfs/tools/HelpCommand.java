package org.dedupfs.tools;

import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "help",
    header = "Describe a command, or list them all.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl help snapshot prune")
final class HelpCommand implements Runnable {
  @Spec CommandSpec spec;

  @Parameters(paramLabel = "COMMAND", description = "A command, and any action of it.")
  List<String> words = new ArrayList<>();

  @Override
  public void run() {
    CommandLine command = Main.commandLine("dedupfsctl", words.toArray(String[]::new));
    for (String word : words) {
      command = command.getSubcommands().get(word);
      if (command == null) {
        throw new ParameterException(
            spec.root().commandLine(), "there is no command '" + String.join(" ", words) + "'");
      }
    }
    command.usage(spec.commandLine().getOut());
  }
}
