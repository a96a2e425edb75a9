package org.dedupfs.cluster.command;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.cluster.wire.UpkeepResult;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.tools.TextTable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands about the backups that a cluster holds. */
final class BackupCommands {
  private BackupCommands() {}

  abstract static class Selecting extends Connected {
    @Option(
        names = "--client",
        paramLabel = "CLIENT",
        description = "For the administrator: whose backups.")
    String client = "";
  }

  @Command(
      name = "list",
      header = "List the backups, with their earlier versions.",
      description = "A client sees its own, and the administrator all.")
  static final class ListAll extends Selecting {
    @Override
    Message run(Connection connection) throws IOException {
      List<Backup> backups =
          connection
              .call(Rpc.LIST, Selection.newBuilder().setClient(client).build())
              .getBackupsList();
      Map<List<String>, Backup> current = new HashMap<>();
      backups.stream()
          .filter(Backup::getComplete)
          .forEach(backup -> current.put(List.of(backup.getClient(), backup.getName()), backup));
      Set<Backup> latest = Set.copyOf(current.values());
      return new Message()
          .with(
              "backups",
              backups.stream()
                  .map(backup -> describe(backup).with("current", latest.contains(backup)))
                  .toList());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Client", "Name", "Version", "Created", "Size", "State");
      for (Message backup : answer.children("backups")) {
        table.row(
            backup.text("client"),
            backup.text("name"),
            backup.text("version"),
            backup.text("created"),
            ByteSize.format(backup.number("logical_bytes")),
            backup.flag("current")
                ? "current"
                : backup.flag("complete") ? "earlier" : "unfinished");
      }
    }
  }

  @Command(name = "forget", header = "Forget a backup. The next cluster gc frees its space.")
  static final class Forget extends Selecting {
    @Parameters(paramLabel = "NAME", description = "The backup.")
    String name;

    @Option(
        names = "--id",
        paramLabel = "VERSION",
        description = "Only this version, and not all of them.")
    String version = "";

    @Override
    Message run(Connection connection) throws IOException {
      Selection selection =
          Selection.newBuilder().setClient(client).setName(name).setId(version).build();
      return new Message()
          .with(
              "forgotten",
              connection.call(Rpc.FORGET, selection).getBackupsList().stream()
                  .map(Connected::describe)
                  .toList());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      answer
          .children("forgotten")
          .forEach(
              backup ->
                  table.row(
                      "Forgot " + backup.text("name") + ", version " + backup.text("version")));
    }
  }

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
