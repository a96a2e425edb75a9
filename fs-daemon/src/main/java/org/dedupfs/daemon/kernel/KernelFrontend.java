package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.daemon.mount.Frontend;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.mount.OperationLog;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Programs;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves a mount by speaking to the kernel directly. */
public final class KernelFrontend implements Frontend {
  private static final Logger LOG = LoggerFactory.getLogger(KernelFrontend.class);

  /** Each thread has a buffer of a mebibyte, and is given this much of the memory limit. */
  private static final long BYTES_PER_THREAD = 32 << 20;

  private static final int MAX_THREADS = 16;

  private final FileSystem fs;
  private final MountRequest request;

  private final OperationLog operations;
  private final Nodes nodes;
  private final CompletableFuture<Session> session = new CompletableFuture<>();

  private record Session(Connection connection, DirtyPages dirtyPages) {}

  public KernelFrontend(FileSystem fs, MountRequest request, OperationLog operations) {
    this.operations = operations;
    this.nodes = new Nodes(fs.snapshots());
    this.fs = fs;
    this.request = request;
  }

  @Override
  public void serve(Runnable ready) throws IOException {
    LibC libc = LibC.INSTANCE;
    Connection connection = new Connection(libc, new Mounter(libc, request).mount());
    Request first = new Request(connection, nodes);
    Capabilities capabilities = initialise(first);
    if (capabilities.has(Capabilities.WRITEBACK_CACHE)) {
      fs.contentTimes().leaveToCaller();
    }
    widenReadAhead();
    try (DirtyPages dirtyPages =
        new DirtyPages(connection, request.directory(), fs.store().settings().commitInterval())) {
      int threads = (int) Math.min(MAX_THREADS, request.options().memory() / BYTES_PER_THREAD);
      Dispatcher dispatcher =
          new Dispatcher(fs, connection, capabilities, dirtyPages, operations, threads);
      session.complete(new Session(connection, dirtyPages));
      ready.run();
      dispatcher.run(first);
    }
  }

  @Override
  public void writeBack() {
    ifMounted(mounted -> mounted.dirtyPages().writeBackAll());
  }

  @Override
  public void entryChanged(long directory, byte[] name) {
    ifMounted(mounted -> mounted.connection().invalidateEntry(nodes.node(directory), name));
  }

  @Override
  public void directoryChanged(long directory) {
    ifMounted(mounted -> mounted.connection().invalidateData(nodes.node(directory)));
  }

  private void ifMounted(Consumer<Session> action) {
    if (session.isDone()) {
      action.accept(session.join());
    }
  }

  private Capabilities initialise(Request init) throws IOException {
    try {
      if (!init.receive() || init.opcode() != Opcode.INIT) {
        throw new IOException("the kernel did not start the FUSE connection");
      }
      Capabilities capabilities = Capabilities.negotiate(init.in, init.out);
      init.reply(0);
      return capabilities;
    } catch (IOException e) {
      init.reply(Errno.EPROTO.number());
      Programs.unmount(request.directory(), true);
      throw e;
    }
  }

  /**
   * The protocol can only lower the default of 128 KiB. With more, reads are decoded on several
   * cores.
   */
  private void widenReadAhead() {
    try {
      String device =
          MountTable.at(request.directory())
              .orElseThrow(() -> new IOException("it is not mounted"))
              .device();
      Files.writeString(
          Path.of("/sys/class/bdi", device, "read_ahead_kb"),
          Integer.toString(Capabilities.READ_AHEAD_BYTES >> 10));
    } catch (IOException e) {
      LOG.info("Read-ahead stays at the kernel's default: {}", e.toString());
    }
  }
}
