package org.dedupfs.cluster.command;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.director.Lease;
import org.dedupfs.cluster.routing.RoutingKind;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.wire.ClusterStatus;
import org.dedupfs.cluster.wire.Enrolment;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.cluster.wire.GroupStatus;
import org.dedupfs.cluster.wire.RoutingPolicy;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.store.Root;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.tools.ParityOption;
import org.dedupfs.tools.SizeLimit;
import org.dedupfs.tools.TextTable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands about a cluster's groups and clients. */
final class MemberCommands {
  private MemberCommands() {}

  @Command(
      name = "add-group",
      header = "Add a group. No data moves; it gets its share of what is pushed from now on.",
      description =
          "Every server has to reach the targets under these names: directories on shared storage, or S3.")
  static final class AddGroup extends Connected {
    @Option(
        names = "--target",
        required = true,
        paramLabel = "DIR_OR_URL",
        description = "Empty. There are K+M of them, or one.")
    List<String> targets = new ArrayList<>();

    @Option(
        names = "--parity",
        required = true,
        paramLabel = "K+M",
        converter = ParityOption.class,
        description = "With K+M targets, any M can be lost.")
    Parity parity;

    @Option(
        names = "--size-limit",
        paramLabel = "SIZE",
        converter = SizeLimit.class,
        description = "The most that the group may take.")
    long sizeLimit = Root.UNLIMITED;

    @Option(
        names = "--existing",
        description =
            "The targets hold a group of this cluster that a restored etcd does not know. Add such groups in their old order, before any new one.")
    boolean existing;

    @Override
    Message run(Connection connection) throws IOException {
      int group =
          connection
              .call(
                  Rpc.ADD_GROUP,
                  GroupSpec.newBuilder()
                      .addAllTargets(targets)
                      .setParity(parity.toString())
                      .setSizeLimit(sizeLimit)
                      .setExisting(existing)
                      .build())
              .getGroup();
      ClusterStatus status =
          new Administration(connection)
              .await(now -> !now.getGroups(group).getServer().isEmpty(), Lease.TIME);
      return Status.describe(status.getGroups(group));
    }

    @Override
    protected void describe(Message group, TextTable table) {
      table.row("Added group " + group.number("group"));
    }
  }

  @Command(
      name = "enrol",
      aliases = "enroll",
      header = "Make the configuration file of a client.",
      description =
          "Enrolling a name again revokes its old file, and the new one reaches its backups. That is how a device is replaced.")
  static final class Enrol extends Connected {
    @Parameters(index = "0", paramLabel = "CLIENT", description = "Letters, digits, - and _.")
    String client;

    @Parameters(
        index = "1",
        paramLabel = "FILE",
        description = "A new file, to be copied to the device.")
    Path file;

    @Override
    Message run(Connection connection) throws IOException {
      // Checked first, since enrolling ends the client's old certificate.
      if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)
          || !Files.isWritable(requireNonNull(file.toAbsolutePath().getParent()))) {
        throw new IOException(
            file + (Files.exists(file) ? " already exists" : " cannot be written"));
      }
      new Administration(connection).enrol(Config.read(cluster), client).write(file);
      return new Message().with("client", client).with("file", file.toString());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Enrolled " + client + " in " + file);
    }
  }

  @Command(name = "revoke", header = "Shut a client out. Its backups stay.")
  static final class Revoke extends Connected {
    @Parameters(paramLabel = "CLIENT", description = "Its name.")
    String client;

    @Override
    Message run(Connection connection) throws IOException {
      connection.call(Rpc.REVOKE, Enrolment.newBuilder().setClient(client).build());
      return new Message().with("client", client);
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Revoked " + client);
    }
  }

  @Command(
      name = "routing",
      header = "Choose how new data is routed to the groups. What is stored stays where it is.")
  static final class SetRouting extends Connected {
    @Parameters(
        paramLabel = "handprint|chunk|user",
        description = "By similarity, by chunk, or one group for each client.")
    RoutingKind routing;

    @Override
    Message run(Connection connection) throws IOException {
      connection.call(Rpc.SET_ROUTING, RoutingPolicy.newBuilder().setName(routing.label()).build());
      return new Message().with("routing", routing.label());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("The routing is " + routing.label());
    }
  }

  @Command(
      name = "status",
      header = "Show the servers, the groups and the clients.",
      description = "Exits with 1 if a group has no server, and with 3 if one is degraded.")
  static final class Status extends Connected {
    @Override
    Message run(Connection connection) throws IOException {
      ClusterStatus status = new Administration(connection).status();
      return new Message()
          .with("routing", status.getRouting())
          .with("servers", status.getServersList())
          .with("clients", status.getClientsList())
          .with("groups", status.getGroupsList().stream().map(Status::describe).toList());
    }

    static Message describe(GroupStatus group) {
      return new Message()
          .with("group", group.getGroup())
          .with("server", group.getServer())
          .with("parity", group.getParity())
          .with("stored_bytes", group.getStoredBytes())
          .with("free_bytes", group.getFreeBytes())
          .with(
              "health",
              group.getServer().isEmpty()
                  ? "unserved"
                  : group.getLackingCount() > 0 ? "degraded" : "ok")
          .with(
              "remark",
              group.getServer().isEmpty()
                  ? group.getFailure()
                  : String.join("; ", group.getLackingList()));
    }

    @Override
    protected int exitCode(Message answer) {
      List<String> states =
          answer.children("groups").stream().map(group -> group.text("health")).toList();
      return states.contains("unserved") ? 1 : states.contains("degraded") ? DAMAGE : 0;
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Servers: " + String.join(", ", answer.texts("servers")));
      table.row("Clients: " + String.join(", ", answer.texts("clients")));
      table.row("Routing: " + answer.text("routing"));
      table.row("Group", "Server", "Parity", "Stored", "Free", "Health");
      for (Message group : answer.children("groups")) {
        table.row(
            group.text("group"),
            group.text("server"),
            group.text("parity"),
            ByteSize.format(group.number("stored_bytes")),
            ByteSize.format(group.number("free_bytes")),
            group.text("health")
                + (group.text("remark").isEmpty() ? "" : ": " + group.text("remark")));
      }
    }
  }
}
