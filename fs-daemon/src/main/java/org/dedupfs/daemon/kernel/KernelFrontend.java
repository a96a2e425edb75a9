package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Internal;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.mount.Frontend;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.OperationLog;
import org.dedupfs.daemon.mount.Unmounting;
import org.dedupfs.daemon.system.LibC;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves a mount by speaking to the kernel directly. */
public final class KernelFrontend implements Frontend {
  private static final Logger LOG = LoggerFactory.getLogger(KernelFrontend.class);

  /** Each thread has a buffer for one request, and is given this much of the memory limit. */
  private static final long BYTES_PER_THREAD = 32 << 20;

  private static final int MAX_THREADS = 16;
  private static final int REQUEST_BYTES = 1 << 20;

  /** Below this limit of memory, requests are a quarter as large. */
  private static final long MEMORY_FOR_LARGE_REQUESTS = 256 << 20;

  private final FileSystem fs;
  private final MountRequest request;

  private final OperationLog operations;
  private final Nodes nodes;
  private final Durability durability;
  private final CompletableFuture<Connection> connected = new CompletableFuture<>();

  public KernelFrontend(FileSystem fs, MountRequest request, OperationLog operations) {
    this(fs, request, operations, new Durability(fs, request));
  }

  @Internal
  public KernelFrontend(
      FileSystem fs, MountRequest request, OperationLog operations, Durability durability) {
    this.operations = operations;
    this.nodes = new Nodes(fs.snapshots());
    this.fs = fs;
    this.request = request;
    this.durability = durability;
  }

  @Override
  public void serve(Runnable ready) throws IOException {
    LibC libc = LibC.INSTANCE;
    int descriptor = new Mounter(libc, request).mount();
    Connection connection = new Connection(libc, descriptor);
    long memory = request.options().memory();
    int requestBytes = memory < MEMORY_FOR_LARGE_REQUESTS ? REQUEST_BYTES / 4 : REQUEST_BYTES;
    Request first = new Request(connection, nodes, requestBytes);
    Capabilities capabilities = initialise(first, requestBytes);
    durability.mounted(OptionalInt.of(descriptor));
    widenReadAhead();
    HiddenNames hidden = new HiddenNames(fs.attributes(), connection, request.user());
    Sentinel sentinel = new Sentinel(connection, durability.clients(), hidden.sentinel());
    try (SyncfsTrap trap = new SyncfsTrap(durability, sentinel, hidden.sentinelPath())) {
      int threads = (int) Math.min(MAX_THREADS, memory / BYTES_PER_THREAD);
      CompletableFuture<Void> unmounted =
          new Dispatcher(
                  fs, connection, capabilities, durability, hidden, trap, operations, threads)
              .start(first);
      connected.complete(connection);
      if (!capabilities.has(Capabilities.HAS_SYNCFS) && !fs.store().settings().readOnly()) {
        trap.start(request.user());
      }
      ready.run();
      unmounted.join();
    }
  }

  @Override
  public void writeBack() {
    durability.writeBack();
  }

  @Override
  public void entryChanged(long directory, byte[] name) {
    ifMounted(connection -> connection.invalidateEntry(nodes.node(directory), name));
  }

  @Override
  public void directoryChanged(long directory) {
    ifMounted(connection -> connection.invalidateData(nodes.node(directory), 0));
  }

  @Override
  public void attributesChanged(long inode) {
    ifMounted(connection -> connection.invalidateAttributes(nodes.node(inode)));
  }

  private void ifMounted(Consumer<Connection> action) {
    if (connected.isDone()) {
      action.accept(connected.join());
    }
  }

  private Capabilities initialise(Request init, int requestBytes) throws IOException {
    try {
      if (!init.receive() || init.opcode() != Opcode.INIT) {
        throw new IOException("the kernel did not start the FUSE connection");
      }
      Capabilities capabilities = Capabilities.negotiate(init.in, init.out, requestBytes);
      init.reply(0);
      return capabilities;
    } catch (IOException e) {
      init.reply(Errno.EPROTO.number());
      Unmounting.detach(request.directory(), request.user());
      throw e;
    }
  }

  /**
   * The protocol can only lower the default of 128 KiB. With more, reads are decoded on several
   * cores.
   */
  private void widenReadAhead() {
    try {
      Files.writeString(
          Path.of("/sys/class/bdi", durability.mount().device(), "read_ahead_kb"),
          Integer.toString(Capabilities.READ_AHEAD_BYTES >> 10));
    } catch (IOException e) {
      LOG.info("Read-ahead stays at the kernel's default: {}", e.toString());
    }
  }
}
