package org.dedupfs.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.crypto.Sealer;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.transform.Warmup;
import org.dedupfs.daemon.control.Commands;
import org.dedupfs.daemon.control.ControlServer;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.jnrfuse.JnrFuseFrontend;
import org.dedupfs.daemon.kernel.KernelFrontend;
import org.dedupfs.daemon.kernel.SyncTrap;
import org.dedupfs.daemon.metrics.Metrics;
import org.dedupfs.daemon.mount.Frontend;
import org.dedupfs.daemon.mount.MountOptions;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.OperationLog;
import org.dedupfs.daemon.mount.Unmounting;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;
import org.dedupfs.daemon.system.ServiceManager;
import org.dedupfs.daemon.system.User;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves one mount: {@code Daemon STORE DIRECTORY OPTIONS}. It reads the key, if there is one, from
 * its standard input. It prints {@link #READY} once the mount answers, or else why it does not, and
 * ends after the unmount, when everything is committed.
 */
public final class Daemon {
  static final String READY = "dedupfs: ready";

  /** The system property that is true if the daemon has taken the place of the mount helper. */
  static final String FOREGROUND = "dedupfs.foreground";

  private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);

  private static final Duration UNMOUNT_TIME = Duration.ofSeconds(2);

  private final MountRequest request;
  private final PrintStream launcher =
      new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8);

  /** Completes when the kernel has let go, or a signal has made the daemon let go of it. */
  private final CompletableFuture<Void> unmounted = new CompletableFuture<>();

  private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();
  private final ServiceManager serviceManager = new ServiceManager();

  /** Completes once the mount answers. */
  private final CompletableFuture<Durability> mounted = new CompletableFuture<>();

  private Daemon(MountRequest request) {
    this.request = request;
  }

  public static void main(String[] arguments) throws IOException {
    Daemon daemon =
        new Daemon(
            new MountRequest(
                Path.of(arguments[0]),
                Path.of(arguments[1]),
                MountOptions.parse(arguments[2], false),
                User.current()));
    byte[] key = System.in.readAllBytes();
    // A second core has nothing to do while the store opens.
    Threads.named("prepare")
        .newThread(
            () -> {
              LibC.INSTANCE.strerror(0);
              Linux.INSTANCE.getpagesize();
              if (key.length > 0) {
                Sealer.warmUp();
              }
              Warmup.run();
            })
        .start();
    Runtime.getRuntime().addShutdownHook(new Thread(daemon::terminate, "terminate"));
    daemon.exitCode.complete(daemon.run(key.length == 0 ? null : new MasterKey(key)));
    Runtime.getRuntime().halt(daemon.exitCode.join());
  }

  private int run(@Nullable MasterKey key) {
    try {
      StoreDirectory store = StoreDirectory.at(request.store()).with(key);
      try (StoreLock lock = StoreLock.acquire(store.path())) {
        FileSystem fs = open(store);
        // The filesystem closes before the trap, so that sync waits for the last commit too.
        try (Durability durability = new Durability(fs, request);
            SyncTrap unused = SyncTrap.set(fs, durability, request.user());
            fs;
            OperationLog operations = openMetrics(fs)) {
          serve(fs, durability, operations, lock);
        }
      }
      LOG.info("Unmounted {}", request.directory());
      return 0;
    } catch (IOException | RuntimeException | Error e) {
      Throwable cause = e instanceof CompletionException ? requireNonNull(e.getCause()) : e;
      LOG.error("Cannot serve {}", request.store(), cause);
      launcher.println(
          (cause instanceof IOException ? cause.getMessage() : cause)
              + (cause instanceof CorruptException ? "; run fsck.dedupfs" : ""));
      return 1;
    }
  }

  private FileSystem open(StoreDirectory store) throws IOException {
    MountOptions options = request.options();
    int workers = new MemoryBudget(options.memory()).workers();
    return options.snapshot().isPresent()
        ? store.openSnapshot(options.settings(), workers, options.snapshot().get())
        : store.open(options.settings(), workers);
  }

  private OperationLog openMetrics(FileSystem fs) throws IOException {
    Optional<InetSocketAddress> address = request.options().metrics();
    return address.isPresent() ? new Metrics(fs, address.get()) : OperationLog.NONE;
  }

  /** Each sign of life has to pass the gate and read the namespace, as a request would. */
  private void feedWatchdog(FileSystem fs, Duration period) {
    var unused =
        Executors.newSingleThreadScheduledExecutor(Threads.named("watchdog"))
            .scheduleAtFixedRate(
                () -> {
                  try {
                    fs.engine().committer().gate().pass();
                    fs.attributes().get(Inode.ROOT);
                    serviceManager.alive();
                  } catch (IOException e) {
                    LOG.warn("The root directory cannot be read: {}", e.getMessage());
                  }
                },
                0,
                period.toNanos(),
                TimeUnit.NANOSECONDS);
  }

  private void serve(FileSystem fs, Durability durability, OperationLog operations, StoreLock lock)
      throws IOException {
    Message identity =
        new Message()
            .with("store", request.store().toString())
            .with("mount_point", request.directory().toString())
            .with("pid", ProcessHandle.current().pid());
    Frontend frontend =
        switch (request.options().frontend()) {
          case KERNEL -> new KernelFrontend(fs, request, operations, durability);
          case JNR_FUSE -> new JnrFuseFrontend(fs, request, operations, durability);
        };
    try (Maintenance maintenance = new Maintenance(fs);
        ControlServer unused =
            new ControlServer(
                request.store(), new Commands(fs, maintenance, frontend, identity, durability))) {
      maintenance.watch();
      serviceManager.watchdogPeriod().ifPresent(period -> feedWatchdog(fs, period));
      Threads.named("frontend")
          .newThread(
              () -> {
                try {
                  Unmounting.clearDead(request.directory(), request.user());
                  frontend.serve(() -> ready(durability));
                  unmounted.complete(null);
                } catch (IOException | RuntimeException | Error e) {
                  unmounted.completeExceptionally(e);
                }
              })
          .start();
      unmounted.join();
      lock.announceClosing();
      serviceManager.stopping();
    }
  }

  private void ready(Durability durability) {
    mounted.complete(durability);
    // Not earlier: until an automount is done, autofs holds up every other process group.
    if (!Boolean.getBoolean(FOREGROUND)) {
      Linux.INSTANCE.setsid();
    }
    LOG.info(
        "Mounted {} on {} with options {}",
        request.store(),
        request.directory(),
        request.options());
    serviceManager.ready();
    launcher.println(READY);
  }

  /**
   * Handles SIGTERM: unmounts, by force if programs still use the mount, and waits for the last
   * commit.
   */
  private void terminate() {
    try {
      if (mounted.isDone() && !unmounted.isDone()) {
        mounted.join().writeBack();
        mounted.join().mount().detach();
      }
    } catch (IOException e) {
      LOG.warn("Cannot unmount {}: {}", request.directory(), e.getMessage());
    }
    unmounted
        .completeOnTimeout(null, UNMOUNT_TIME.toMillis(), TimeUnit.MILLISECONDS)
        .exceptionally(failure -> null)
        .join();
    Runtime.getRuntime().halt(exitCode.join());
  }
}
