package org.dedupfs.tools;

import java.time.ZoneId;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.maintenance.Retention;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options that {@code snapshot prune} and {@code cluster prune} share, as a picocli mixin. */
@Internal
public final class PruneOptions {
  @Spec(Spec.Target.MIXEE)
  CommandSpec command;

  @Option(names = "--keep-last", paramLabel = "N", description = "Keep the N newest.")
  int last;

  @Option(
      names = "--keep-hourly",
      paramLabel = "N",
      description = "Keep the newest of each of the last N hours that have one.")
  int hourly;

  @Option(
      names = "--keep-daily",
      paramLabel = "N",
      description = "Keep the newest of each of the last N days that have one.")
  int daily;

  @Option(
      names = "--keep-weekly",
      paramLabel = "N",
      description =
          "Keep the newest of each of the last N weeks that have one. They start on Monday.")
  int weekly;

  @Option(
      names = "--keep-monthly",
      paramLabel = "N",
      description = "Keep the newest of each of the last N months that have one.")
  int monthly;

  @Option(
      names = "--keep-within",
      paramLabel = "SPAN",
      description =
          "Keep all from this long before the newest: hours, days, weeks, months and years, as in 36h, 2w or 1y6m.")
  String within = "";

  @Option(
      names = "--prefix",
      paramLabel = "TEXT",
      description = "Leave alone those whose names start otherwise.")
  String prefix = "";

  @Option(names = "--dry-run", description = "Only say what would go.")
  boolean dryRun;

  /** In the time zone of this process. Rules that would keep nothing are wrong usage. */
  public Retention rules() {
    try {
      return new Retention(last, hourly, daily, weekly, monthly, within, ZoneId.systemDefault());
    } catch (IllegalArgumentException e) {
      throw new ParameterException(command.commandLine(), String.valueOf(e.getMessage()));
    }
  }

  public String prefix() {
    return prefix;
  }

  public boolean isDryRun() {
    return dryRun;
  }
}
