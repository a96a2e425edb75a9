package org.dedupfs.tools;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.it.Released;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/**
 * The commands and their arguments. It is in this module, since only here is the cluster's package
 * there too.
 */
class CommandLinesTest {
  @Test
  void everyReleasedCommandOptionAndExitCodeIsThere() throws IOException {
    List<String> lines = new ArrayList<>();
    for (String name : List.of("dedupfsctl", "fsck.dedupfs", "mkfs.dedupfs", "mount.dedupfs")) {
      CommandLine command = Main.commandLine(name);
      command
          .getCommandSpec()
          .usageMessage()
          .exitCodeList()
          .forEach((code, meaning) -> lines.add(name + " exits " + code + ": " + meaning));
      describe(name, command, lines);
    }

    Released.assertPinned("commands.txt", lines);
  }

  private static void describe(String path, CommandLine command, List<String> lines) {
    lines.add(path);
    for (OptionSpec option : command.getCommandSpec().options()) {
      for (String name : option.inherited() ? new String[0] : option.names()) {
        if (command.getParent() == null || !(option.usageHelp() || option.versionHelp())) {
          lines.add(
              path
                  + " "
                  + name
                  + (option.arity().max() > 0 ? " VALUE" : "")
                  + (option.isMultiValue() ? ", repeatable" : "")
                  + (option.required() ? ", required" : ""));
        }
      }
    }
    for (PositionalParamSpec parameter : command.getCommandSpec().positionalParameters()) {
      lines.add(
          path
              + " argument "
              + parameter.index().min()
              + ": "
              + parameter.arity()
              + " "
              + parameter.paramLabel());
    }
    command
        .getSubcommands()
        .forEach((name, subcommand) -> describe(path + " " + name, subcommand, lines));
  }
}
