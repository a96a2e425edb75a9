package org.dedupfs.cluster.command;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.dedupfs.cluster.routing.RoutingKind;
import org.dedupfs.cluster.server.DedupServer;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Founding;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.daemon.Logging;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.Printable;
import org.dedupfs.tools.ParityOption;
import org.dedupfs.tools.Subcommand;
import org.dedupfs.tools.TextTable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

/** The commands that make and run a cluster. */
final class SetUpCommands {
  private SetUpCommands() {}

  /** A command that answers once it is ready, and then runs until a signal ends it. */
  abstract static class Service extends Subcommand {
    private final CompletableFuture<Closeable> running = new CompletableFuture<>();

    /** Has {@code service} closed when the process ends. */
    final <T extends Closeable> T untilStopped(T service) {
      running.complete(service);
      return service;
    }

    void keepRunning() throws IOException {
      new CompletableFuture<Void>().join();
    }

    @Override
    public final Integer call() throws IOException {
      Logging.tellAll();
      AtomicInteger exitCode = new AtomicInteger();
      Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(exitCode), "stop"));
      try {
        super.call();
        keepRunning();
        return 0;
      } catch (Throwable e) {
        exitCode.set(e instanceof ParameterException ? ExitCode.USAGE : ExitCode.SOFTWARE);
        throw e;
      }
    }

    private void stop(AtomicInteger exitCode) {
      try {
        running.getNow(() -> {}).close();
      } catch (IOException e) {
        System.err.println("dedupfsctl: " + Printable.of(String.valueOf(e.getMessage())));
        exitCode.set(1);
      }
      Runtime.getRuntime().halt(exitCode.get());
    }
  }

  @Command(
      name = "local",
      header = "Run a whole cluster on loopback, until stopped.",
      description =
          "It writes DIR/client.conf when it is ready, beside DIR/admin.conf. It starts again whatever dies, and a later run takes up the same DIR.")
  static final class Local extends Service {
    @Parameters(
        paramLabel = "DIR",
        description = "Where it keeps everything. The targets are DIR/group-G/target-T.")
    Path directory;

    @Option(names = "--groups", paramLabel = "N", description = "The default is 3.")
    int groups = 3;

    @Option(
        names = "--parity",
        paramLabel = "K+M",
        converter = ParityOption.class,
        description = "Of each group. The default is 2+1.")
    Parity parity = new Parity(2, 1);

    @Option(names = "--servers", paramLabel = "N", description = "The default is 2.")
    int servers = 2;

    @Option(
        names = "--routing",
        paramLabel = "handprint|chunk|user",
        description = "The default is handprint.")
    @Nullable RoutingKind routing;

    private @Nullable LocalCluster cluster;

    @Override
    protected Message run() throws IOException {
      if (groups < 1 || groups > 128 || servers < 1 || servers > 16) {
        throw wrongUsage("a local cluster has 1 to 128 groups, and 1 to 16 servers");
      }

      cluster = untilStopped(new LocalCluster(directory, servers));
      return new Message().with("file", cluster.start(groups, parity, routing).toString());
    }

    @Override
    void keepRunning() throws IOException {
      requireNonNull(cluster).supervise();
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row(
          "The cluster is ready: give --cluster " + answer.text("file") + " to push and pull.");
    }
  }

  @Command(
      name = "init",
      header = "Make the certificates and the configuration files of a new cluster.",
      description =
          "It writes admin.conf, a server-N.conf for each server, and in etcd-tls what etcd needs. It contacts nothing.")
  static final class Init extends Subcommand {
    @Parameters(paramLabel = "DIR", description = "Where to write them.")
    Path directory;

    @Option(
        names = "--etcd",
        required = true,
        paramLabel = "URL",
        description = "A member of etcd, as in https://HOST:2379. Repeat it for each.")
    List<String> etcd = new ArrayList<>();

    @Option(
        names = "--server",
        required = true,
        paramLabel = "HOST:PORT",
        description = "A dedup server. Repeat it for each.")
    List<String> servers = new ArrayList<>();

    @Override
    protected Message run() throws IOException {
      Founding.write(directory, etcd, servers);
      List<String> names = new ArrayList<>(List.of(Founding.ADMIN, Founding.ETCD));
      IntStream.range(0, servers.size()).mapToObj(Founding::serverFile).forEach(names::add);
      return new Message()
          .with("files", names.stream().map(name -> directory.resolve(name).toString()).toList());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      answer.texts("files").forEach(file -> table.row("Wrote " + file));
    }
  }

  @Command(
      name = "serve",
      header = "Run a dedup server, until stopped. The unit dedupfs-server does this.")
  static final class Serve extends Service {
    @Parameters(paramLabel = "FILE", description = "A server's configuration file.")
    Path file;

    @Option(
        names = "--state",
        paramLabel = "DIR",
        description =
            "For the indexes of its groups, which can be lost. The default is /var/lib/dedupfs-server.")
    Path state = Path.of("/var/lib/dedupfs-server");

    @Override
    protected Message run() throws IOException {
      Config config = Config.read(file);
      untilStopped(new DedupServer(config, state));
      return new Message()
          .with("address", config.text("address"))
          .with("pid", ProcessHandle.current().pid());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Listening on " + answer.text("address"));
    }
  }
}
