package org.dedupfs.cluster.command;

import java.io.IOException;
import java.time.Duration;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.cluster.wire.UpkeepResult;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.tools.TextTable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The commands that go through every group. */
final class UpkeepCommands {
  private UpkeepCommands() {}

  @Command(
      name = "gc",
      header = "Free what only forgotten backups used. Pushes and pulls go on meanwhile.")
  static final class Gc extends Connected {
    @Option(
        names = "--abandoned-days",
        paramLabel = "N",
        description =
            "Also forget the pushes that have been left unfinished for this long. The default is 7.")
    int days = 7;

    @Override
    Message run(Connection connection) throws IOException {
      if (days < 0) {
        throw wrongUsage("--abandoned-days cannot be negative");
      }
      Upkeep upkeep =
          Upkeep.newBuilder().setAbandonedMillis(Duration.ofDays(days).toMillis()).build();
      return new Message()
          .with("freed_bytes", new Administration(connection).maintain(upkeep).getFreedBytes());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Freed", ByteSize.format(answer.number("freed_bytes")));
    }
  }

  @Command(
      name = "scrub",
      header = "Check and repair every group, and rebuild the targets whose place is empty.",
      description = "Exits with 3 if damage remains or a target is lacking.")
  static final class Scrub extends Connected {
    @Override
    Message run(Connection connection) throws IOException {
      UpkeepResult result =
          new Administration(connection).maintain(Upkeep.newBuilder().setScrub(true).build());
      return new Message()
          .with("repaired_objects", result.getRepairedObjects())
          .with("damaged_backups", result.getDamagedBackupsList())
          .with("intact", result.getIntact());
    }

    @Override
    protected int exitCode(Message answer) {
      return answer.flag("intact") ? 0 : DAMAGE;
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Repaired objects", TextTable.count(answer.number("repaired_objects")));
      answer.texts("damaged_backups").forEach(backup -> table.row("Damaged: " + backup));
      if (!answer.flag("intact")) {
        table.row("Not all is whole; dedupfsctl cluster status shows the targets.");
      }
    }
  }
}
