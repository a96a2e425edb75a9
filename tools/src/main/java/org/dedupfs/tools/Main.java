package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.daemon.text.Printable;
import picocli.CommandLine;

/** The entry point of every command. Its first argument is the name by which it was called. */
public final class Main {
  private Main() {}

  public static void main(String[] arguments) {
    System.exit(run(arguments[0], Arrays.copyOfRange(arguments, 1, arguments.length)));
  }

  static int run(String name, String... arguments) {
    return commandLine(name, arguments).execute(arguments);
  }

  /** A command whose errors are one line, with the exit codes that its annotation declares. */
  static CommandLine commandLine(String name, String... arguments) {
    Object command =
        switch (name) {
          case "mkfs.dedupfs" -> new Mkfs();
          case "mount.dedupfs", "mount.fuse.dedupfs" -> new Mount();
          case "fsck.dedupfs" -> new Fsck();
          case "dedupfsctl" -> new Dedupfsctl();
          case "launcher" -> new Training();
          default -> throw new IllegalArgumentException("there is no command " + name);
        };
    // No option needs the converters for dates and SQL, which are slow to look up.
    System.setProperty("picocli.converters.excludes", "java.sql.*,java.time.*");
    CommandLine line = new CommandLine(command);
    if (command instanceof Dedupfsctl) {
      Dedupfsctl.subcommandsFor(arguments).forEach(line::addSubcommand);
    }
    return line.setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler(
            (e, words) -> {
              CommandLine failed = e.getCommandLine();
              failed.getErr().println(name + ": " + Printable.of(String.valueOf(e.getMessage())));
              CommandLine.UnmatchedArgumentException.printSuggestions(e, failed.getErr());
              failed
                  .getErr()
                  .println("Try '" + failed.getCommandSpec().qualifiedName() + " --help'.");
              return failed.getCommandSpec().root().exitCodeOnInvalidInput();
            })
        .setExecutionExceptionHandler(
            (e, failed, parsed) -> {
              failed.getErr().println(name + ": " + Printable.of(describe(e)));
              boolean damage = e instanceof CorruptException && command instanceof Dedupfsctl;
              return damage
                  ? Subcommand.DAMAGE
                  : failed.getCommandSpec().root().exitCodeOnExecutionException();
            });
  }

  /** The JDK's exceptions about files often hold only the path. */
  private static String describe(Exception failure) {
    if (failure instanceof NoSuchFileException missing) {
      return missing.getFile() + " does not exist";
    } else if (failure instanceof AccessDeniedException denied) {
      return "permission denied: " + denied.getFile();
    } else if (failure instanceof FileAlreadyExistsException present) {
      return present.getFile() + " already exists";
    }
    boolean expected =
        failure instanceof IOException || failure instanceof IllegalArgumentException;
    return expected && failure.getMessage() != null ? failure.getMessage() : failure.toString();
  }
}
