package org.dedupfs.cluster.command;

import java.io.IOException;
import java.nio.file.Path;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.client.Pull;
import org.dedupfs.cluster.client.Push;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.tools.SizeLimit;
import org.dedupfs.tools.TextTable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code push} and {@code pull} share. */
abstract class TransferCommand extends Connected {
  @Parameters(
      index = "0",
      paramLabel = "TARGET",
      description = "A mount point, or a store whether it is mounted or not.")
  Path target;

  @Parameters(
      index = "1",
      paramLabel = "SNAPSHOT",
      description = "The name of the snapshot, and of its backup.")
  String snapshot;

  @Option(
      names = "--limit-rate",
      paramLabel = "SIZE",
      converter = SizeLimit.class,
      description = "The most bytes a second, as in 200k.")
  long rate = Connection.UNLIMITED;

  @Override
  final long bytesPerSecond() {
    return rate;
  }

  static Message report(Backup backup, Connection connection) {
    return describe(backup)
        .with("sent_bytes", connection.sentBytes())
        .with("received_bytes", connection.receivedBytes());
  }

  static void describe(String done, Message answer, TextTable table) {
    long logical = answer.number("logical_bytes");
    table.row(done + " " + answer.text("name") + ", version " + answer.text("version"));
    table.row("Logical size", ByteSize.format(logical));
    table.share("Sent", answer.number("sent_bytes"), logical);
    table.share("Received", answer.number("received_bytes"), logical);
  }

  @Command(
      name = "push",
      header = "Back a snapshot up to a cluster, sending only what that lacks.",
      description =
          "After a cut, run it again. Earlier backups of the same name stay, and the latest snapshot counts.",
      footerHeading = "%nExample:%n",
      footer = "  dedupfsctl push /mnt/data monday --cluster /etc/dedupfs/client.conf")
  static final class PushCommand extends TransferCommand {
    @Override
    Message run(Connection connection) throws IOException {
      return transfer(
          target,
          true,
          (store, progress) -> report(Push.run(connection, store, snapshot, progress), connection));
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      describe("Pushed", answer, table);
    }
  }

  @Command(
      name = "pull",
      header = "Add a backup to a store as a snapshot, fetching only what the store lacks.",
      description = "The live files stay as they are. After a cut, run it again.",
      footerHeading = "%nExample:%n",
      footer =
          "  dedupfsctl pull /mnt/data monday --cluster client.conf && dedupfsctl snapshot restore /mnt/data monday")
  static final class PullCommand extends TransferCommand {
    @Option(
        names = "--id",
        paramLabel = "VERSION",
        description = "An earlier version, as cluster list shows it.")
    String version = "";

    @Option(
        names = "--from",
        paramLabel = "CLIENT",
        description =
            "Only what that client has published. Otherwise it is this client's own backup, or failing that the published one.")
    String publisher = "";

    @Option(names = "--as", paramLabel = "NAME", description = "Another name for the snapshot.")
    @Nullable String name;

    @Override
    Message run(Connection connection) throws IOException {
      if (snapshot.isEmpty()) {
        throw new IOException("name the backup to pull");
      }
      Selection wanted =
          Selection.newBuilder().setClient(publisher).setName(snapshot).setId(version).build();
      return transfer(
          target,
          false,
          (store, progress) ->
              report(
                  Pull.run(connection, store, wanted, name == null ? snapshot : name, progress),
                  connection));
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      describe("Pulled", answer, table);
      if (answer.flag("published")) {
        table.row("Published by " + answer.text("client"));
      }
    }
  }
}
