package org.dedupfs.cluster.command;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.tools.Subcommand;
import picocli.CommandLine.Option;

/** A command that talks to a cluster. */
abstract class Connected extends Subcommand {
  @Option(
      names = "--cluster",
      required = true,
      paramLabel = "FILE",
      description = "The configuration file of a client, or of the administrator.")
  Path cluster;

  @Option(
      names = "--patience",
      paramLabel = "SECONDS",
      description =
          "How long to go on trying while the cluster or the link is down. The default is 120.")
  int patience = (int) Connection.DEFAULT_PATIENCE.toSeconds();

  abstract Message run(Connection connection) throws IOException;

  long bytesPerSecond() {
    return Connection.UNLIMITED;
  }

  @Override
  protected final Message run() throws IOException {
    if (patience < 0) {
      throw wrongUsage("--patience cannot be negative");
    }
    try (Connection connection =
        new Connection(Config.read(cluster), Duration.ofSeconds(patience), bytesPerSecond())) {
      return run(connection);
    }
  }

  static Message describe(Backup backup) {
    return new Message()
        .with("client", backup.getClient())
        .with("name", backup.getName())
        .with("version", backup.getId())
        .with("created", Instant.ofEpochSecond(backup.getCreatedSeconds()).toString())
        .with(
            "pushed",
            Instant.ofEpochMilli(backup.getPushedMillis())
                .truncatedTo(ChronoUnit.SECONDS)
                .toString())
        .with("logical_bytes", backup.getLogicalBytes())
        .with("complete", backup.getComplete())
        .with("published", backup.getPublished());
  }
}
