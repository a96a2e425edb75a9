package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.dedupfs.core.maintenance.Retention;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "snapshot",
    header = "Keep, compare and go back to versions of the whole filesystem.",
    description = "Snapshots are read-only under DIR/.snapshots/NAME.",
    synopsisSubcommandLabel = "ACTION",
    subcommands = {
      SnapshotCommand.Create.class,
      SnapshotCommand.ListAll.class,
      SnapshotCommand.Delete.class,
      SnapshotCommand.Restore.class,
      SnapshotCommand.Diff.class,
      SnapshotCommand.Prune.class
    },
    footerHeading = "%nExamples:%n",
    footer = {
      "  dedupfsctl snapshot create /mnt/data before-upgrade",
      "  dedupfsctl snapshot diff /mnt/data before-upgrade",
      "  dedupfsctl snapshot restore /mnt/data before-upgrade",
      "  dedupfsctl snapshot restore /mnt/data before-upgrade --path etc/app",
      "  dedupfsctl snapshot prune /mnt/data --keep-hourly 24 --keep-daily 7"
    })
final class SnapshotCommand {
  abstract static class Action extends Subcommand {
    @Parameters(index = "0", paramLabel = "TARGET", description = StoreHandle.HELP)
    Path target;
  }

  @Command(
      name = "create",
      header = "Make a snapshot, in a time that does not follow the size of the data.")
  static final class Create extends Action {
    @Parameters(
        index = "1",
        arity = "0..1",
        paramLabel = "NAME",
        description = "By default, auto- and the time in UTC.")
    @Nullable String name;

    @Override
    protected Message run() throws IOException {
      String automatic =
          "auto-" + Instant.now().truncatedTo(ChronoUnit.SECONDS).toString().replace(":", "");
      return change(
          target, request("snapshot-create").with("name", name == null ? automatic : name));
    }

    @Override
    protected void describe(Message snapshot, TextTable table) {
      table.row("Created snapshot " + snapshot.text("name"));
    }
  }

  @Command(
      name = "list",
      header = "List the snapshots, oldest first, and what deleting each alone would free.")
  static final class ListAll extends Action {
    @Option(
        names = "--quick",
        description =
            "Leave that room out. Finding it takes as long as the marking of a collection.")
    boolean quick;

    @Override
    protected Message run() throws IOException {
      return read(target, request("snapshot-list").with("measure", !quick));
    }

    @Override
    protected void describe(Message result, TextTable table) {
      table.row("Name", "Created", "Logical size", "Unique");
      for (Message snapshot : result.children("snapshots")) {
        table.row(
            snapshot.text("name"),
            snapshot.text("created"),
            ByteSize.format(snapshot.number("logical_bytes")),
            snapshot.has("unique_bytes") ? ByteSize.format(snapshot.number("unique_bytes")) : "-");
      }
    }
  }

  @Command(name = "delete", header = "Delete snapshots. The next collection frees their space.")
  static final class Delete extends Action {
    @Parameters(index = "1..*", arity = "1..*", paramLabel = "NAME", description = "A snapshot.")
    List<String> names;

    @Override
    protected Message run() throws IOException {
      return changeWhole(target, request("snapshot-delete").with("names", names));
    }

    @Override
    protected void describe(Message result, TextTable table) {
      names.forEach(name -> table.row("Deleted snapshot " + name));
    }
  }

  @Command(
      name = "restore",
      header = "Make the live files what they were in a snapshot.",
      description =
          "Later changes are lost, unless another snapshot holds them. No file that it replaces may be open.")
  static final class Restore extends Action {
    @Parameters(index = "1", paramLabel = "NAME", description = "A snapshot.")
    String name;

    @Option(
        names = "--path",
        paramLabel = "PATH",
        description = "Restore only this file or folder, named from the root of the mount.")
    @Nullable String path;

    @Override
    protected Message run() throws IOException {
      StoreHandle store =
          StoreHandle.whole(target, ", and give --path to restore one file or folder");
      // A command of its own: the daemon of an older release would ignore a field, and restore all.
      Message request =
          path == null
              ? request("snapshot-restore")
              : request("snapshot-restore-path").with("path", path);
      return ask(store, request.with("name", name), false);
    }

    @Override
    protected void describe(Message result, TextTable table) {
      table.row(
          path == null
              ? "Restored snapshot " + name
              : "Restored " + path + " from snapshot " + name);
    }
  }

  @Command(
      name = "diff",
      header = "List the paths that were added (+), removed (-) or modified (M).")
  static final class Diff extends Action {
    @Parameters(index = "1", paramLabel = "FROM", description = "A snapshot.")
    String from;

    @Parameters(
        index = "2",
        arity = "0..1",
        paramLabel = "TO",
        description = "A snapshot; by default, the live files.")
    @Nullable String to;

    @Override
    protected Message run() throws IOException {
      Message request = request("snapshot-diff").with("from", from);
      return to == null ? change(target, request) : read(target, request.with("to", to));
    }

    @Override
    protected void describe(Message result, TextTable table) {
      Map<String, String> marks = new TreeMap<>();
      Map.of("added", "+", "removed", "-", "modified", "M")
          .forEach((list, mark) -> result.texts(list).forEach(path -> marks.put(path, mark)));
      marks.forEach((path, mark) -> table.row(mark + " " + path));
    }
  }

  @Command(name = "prune", header = "Delete the snapshots that no rule keeps.")
  static final class Prune extends Action {
    @Mixin PruneOptions options = new PruneOptions();

    @Override
    protected Message run() throws IOException {
      Retention rules = options.rules();
      // The daemon of an older release would ignore the later rules, and delete what they keep.
      boolean later = rules.weekly() > 0 || rules.monthly() > 0 || !rules.within().isEmpty();
      return changeWhole(
          target,
          request(later ? "snapshot-prune-by-calendar" : "snapshot-prune")
              .with("weekly", rules.weekly())
              .with("monthly", rules.monthly())
              .with("within", rules.within())
              .with("last", rules.last())
              .with("hourly", rules.hourly())
              .with("daily", rules.daily())
              .with("zone", rules.zone().getId())
              .with("prefix", options.prefix())
              .with("dry_run", options.isDryRun()));
    }

    @Override
    protected void describe(Message result, TextTable table) {
      result
          .texts("deleted")
          .forEach(name -> table.row((options.isDryRun() ? "Would delete " : "Deleted ") + name));
      table.row("Kept " + result.text("kept"));
    }
  }
}
