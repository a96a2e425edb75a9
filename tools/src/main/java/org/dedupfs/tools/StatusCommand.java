package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.store.StoreHistory;
import org.dedupfs.daemon.control.ControlClient;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.text.ByteSize;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "status",
    header = "List the mounts and their health.",
    description =
        "Exits with 3 if damage is known or a target is lacking, and with 1 if a mount has failed or is dead.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl status")
final class StatusCommand extends Subcommand {
  @Parameters(
      paramLabel = "TARGET",
      arity = "0..1",
      description = "A mount point or a store; by default, all mounts.")
  @Nullable Path target;

  @Override
  protected Message run() throws IOException {
    Path only = target == null ? null : StoreDirectory.at(StoreHandle.of(target).store()).path();
    List<Message> mounts = new ArrayList<>();
    for (MountTable.Mount mount : MountTable.read()) {
      if (only == null || only.equals(mount.store())) {
        mounts.add(
            status(mount)
                .with("store", mount.store().toString())
                .with("mount_point", mount.directory().toString()));
      }
    }
    if (only != null && mounts.isEmpty()) {
      mounts.add(judge(read(only, request("stats"))));
    }
    mounts.forEach(StatusCommand::addLastScrub);
    return new Message().with("mounts", mounts);
  }

  private static void addLastScrub(Message mount) {
    try {
      InfoCommand.addLastScrub(
          new StoreHistory(new LocalDisk(Path.of(mount.text("store"))), Clock.systemUTC()), mount);
    } catch (IOException outOfReach) {
      // Its health says so.
    }
  }

  @Override
  protected int exitCode(Message result) {
    List<String> states =
        result.children("mounts").stream().map(mount -> mount.text("health")).toList();
    return states.contains("damaged") || states.contains("degraded")
        ? DAMAGE
        : states.contains("failed") || states.contains("dead") ? 1 : 0;
  }

  @Override
  protected void describe(Message result, TextTable table) {
    List<Message> mounts = result.children("mounts");
    if (mounts.isEmpty()) {
      table.row("No dedupfs is mounted.");
      return;
    }
    table.row("Mount point", "Store", "Logical", "Stored", "Free", "Last scrub", "Health");
    for (Message mount : mounts) {
      UnaryOperator<String> size =
          name -> mount.has(name) ? ByteSize.format(mount.number(name)) : "-";
      table.row(
          mount.has("mount_point") ? mount.text("mount_point") : "-",
          mount.text("store"),
          size.apply("logical_bytes"),
          size.apply("stored_bytes"),
          size.apply("free_bytes"),
          InfoCommand.lastScrub(mount),
          mount.text("health") + (mount.has("advice") ? ": " + mount.text("advice") : ""));
    }
    for (Message mount : mounts) {
      recoveryPoint(mount)
          .ifPresent(age -> table.row("Recovery point of " + mount.text("store") + ": " + age));
      for (String warning : mount.has("warnings") ? mount.texts("warnings") : List.<String>of()) {
        table.row("Warning for " + mount.text("mount_point") + ": " + warning);
      }
    }
  }

  /** Adds {@code health}, and {@code advice} unless it is ok, to the answer to {@code stats}. */
  static Message judge(Message stats) {
    if (stats.has("failure")) {
      return stats
          .with("health", "failed")
          .with(
              "advice",
              "read-only, because " + stats.text("failure") + "; check the disk, and mount again");
    } else if (stats.number("damaged_objects") > 0) {
      return stats.with("health", "damaged").with("advice", "dedupfsctl scrub names the files");
    } else if (stats.flag("degraded") || stats.has("upload_failure")) {
      String backlog =
          stats.has("backlog_bytes")
              ? "; " + ByteSize.format(stats.number("backlog_bytes")) + " wait to be uploaded"
              : "";
      String cause =
          stats.flag("degraded") ? TargetCommand.lacking(stats) : stats.text("upload_failure");
      return stats
          .with("health", "degraded")
          .with("advice", cause + backlog + "; see dedupfsctl target list");
    } else if (stats.number("free_bytes") < 1 << 20) {
      return stats
          .with("health", "full")
          .with("advice", "delete files or snapshots, and run dedupfsctl gc");
    }
    return stats.with("health", "ok");
  }

  /** The age of the newest state that remote targets hold, if there are any. */
  static Optional<String> recoveryPoint(Message stats) {
    if (!stats.has("recovery_point_age_seconds")) {
      return Optional.empty();
    }
    long seconds = stats.number("recovery_point_age_seconds");
    return Optional.of(seconds == 0 ? "up to date" : TextTable.count(seconds) + " s old");
  }

  private static Message status(MountTable.Mount mount) {
    if (!mount.isAlive()) {
      return new Message()
          .with("health", "dead")
          .with("advice", "its daemon is gone; mount it again");
    }
    try {
      return judge(
          ControlClient.ask(mount.store(), request("status"), progress -> {})
              .orElseThrow(() -> new IOException("its daemon cannot be reached from here")));
    } catch (IOException e) {
      return new Message().with("health", "unknown").with("advice", String.valueOf(e.getMessage()));
    }
  }
}
