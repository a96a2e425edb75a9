package org.dedupfs.cluster.command;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.client.Pruning;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.core.maintenance.Retention;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.tools.PruneOptions;
import org.dedupfs.tools.TextTable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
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

    Selection.Builder selection() {
      return Selection.newBuilder().setClient(client);
    }
  }

  abstract static class Naming extends Selecting {
    @Parameters(paramLabel = "NAME", description = "The backup.")
    String name;

    @Override
    final Selection.Builder selection() {
      return super.selection().setName(name);
    }
  }

  @Command(
      name = "list",
      header = "List the backups, with their earlier versions.",
      description = "A client sees its own and the published ones, and the administrator all.")
  static final class ListAll extends Selecting {
    @Override
    Message run(Connection connection) throws IOException {
      List<Backup> backups =
          connection.call(Rpc.LIST, selection().setWithPublished(true).build()).getBackupsList();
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
            (backup.flag("current")
                    ? "current"
                    : backup.flag("complete") ? "earlier" : "unfinished")
                + (backup.flag("published") ? ", published" : ""));
      }
    }
  }

  @Command(name = "forget", header = "Forget a backup. The next cluster gc frees its space.")
  static final class Forget extends Naming {
    @Option(
        names = "--id",
        paramLabel = "VERSION",
        description = "Only this version, and not all of them.")
    String version = "";

    @Override
    Message run(Connection connection) throws IOException {
      Selection selection = selection().setId(version).build();
      return new Message()
          .with(
              "forgotten",
              connection.call(Rpc.FORGET, selection).getBackupsList().stream()
                  .map(Connected::describe)
                  .toList());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      for (Message backup : answer.children("forgotten")) {
        table.row(
            "Forgot "
                + backup.text("name")
                + ", version "
                + backup.text("version")
                + (backup.flag("published") ? ", which is published no longer" : ""));
      }
    }
  }

  @Command(
      name = "prune",
      header = "Forget the backups that no rule keeps. The next cluster gc frees their space.",
      description =
          "The rules are those of snapshot prune, and go by when each snapshot was made. A published backup stays.")
  static final class Prune extends Selecting {
    @Mixin PruneOptions options = new PruneOptions();

    @Option(
        names = "--all-clients",
        description = "For the administrator: apply the rules to each client's backups in turn.")
    boolean allClients;

    @Override
    Message run(Connection connection) throws IOException {
      Retention rules = options.rules();
      if (allClients && (!client.isEmpty() || !connection.isAdministrator())) {
        throw wrongUsage("--all-clients is for the administrator, in place of --client");
      } else if (connection.isAdministrator() && client.isEmpty() && !allClients) {
        throw wrongUsage("say whose backups to prune, with --client or --all-clients");
      }
      Pruning planned =
          Pruning.of(
              connection.call(Rpc.LIST, selection().build()).getBackupsList(),
              options.prefix(),
              rules);
      Pruning done = options.isDryRun() ? planned : planned.carryOut(connection);
      return new Message()
          .with("forgotten", done.expired().stream().map(Connected::describe).toList())
          .with("kept", done.kept())
          .with("dry_run", options.isDryRun());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      for (Message backup : answer.children("forgotten")) {
        table.row((options.isDryRun() ? "Would forget " : "Forgot ") + title(backup));
      }
      table.row("Kept " + answer.number("kept"));
    }
  }

  @Command(
      name = "publish",
      header = "Let every client pull a backup.",
      description =
          "It is this one version that is published: a later push is not, until it is published in its place. No other client can publish the name meanwhile.")
  static final class Publish extends Naming {
    @Option(
        names = "--id",
        paramLabel = "VERSION",
        description = "This version, and not the current one.")
    String version = "";

    @Override
    Message run(Connection connection) throws IOException {
      return describe(connection.call(Rpc.PUBLISH, selection().setId(version).build()));
    }

    @Override
    protected void describe(Message backup, TextTable table) {
      table.row("Published " + title(backup));
    }
  }

  @Command(name = "unpublish", header = "Withdraw a published backup. Its own client keeps it.")
  static final class Unpublish extends Naming {
    @Override
    Message run(Connection connection) throws IOException {
      return describe(connection.call(Rpc.UNPUBLISH, selection().build()));
    }

    @Override
    protected void describe(Message backup, TextTable table) {
      table.row("Withdrew " + title(backup));
    }
  }

  private static String title(Message backup) {
    return backup.text("name")
        + " of "
        + backup.text("client")
        + ", version "
        + backup.text("version");
  }
}
