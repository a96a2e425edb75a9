package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.store.Threads;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.durability.Warnings;
import org.dedupfs.daemon.system.ClientThreads;
import org.dedupfs.daemon.system.DetachedMounts;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;
import org.dedupfs.daemon.system.User;

/**
 * Makes {@code sync} wait for a commit. It waits for no FUSE daemon, but it does write each block
 * device's dirty pages and wait for them. So the daemon keeps one page of a loop device dirty, and
 * serves the file behind that device itself, on a private connection.
 */
@Internal
public final class SyncTrap implements AutoCloseable {
  private static final int BYTES = 4096;
  private static final long FILE = 2;
  private static final int LOOP_CTL_GET_FREE = 0x4c82;
  private static final int LOOP_CONFIGURE = 0x4c0a;
  private static final int LOOP_CONFIG_BYTES = 304;
  private static final int LOOP_FLAGS_AT = 60;
  private static final int AUTOCLEAR = 4;

  /** Another program may take the device that was free. */
  private static final int TRIES = 64;

  /**
   * How long a reply waits for the page to be dirty again. Compaction of memory may have locked the
   * page, and then holds it until that reply.
   */
  private static final Duration DIRTYING_TIME = Duration.ofSeconds(1);

  private final Durability durability;
  private final ClientThreads clients;
  private final Nodes nodes;

  /** Guarded by this, so that the device is never written after it was closed. */
  private OptionalInt device = OptionalInt.empty();

  private CompletableFuture<Long> lastWrite = CompletableFuture.completedFuture(0L);

  private SyncTrap(FileSystem fs, Durability durability) {
    this.durability = durability;
    this.clients = durability.clients();
    this.nodes = new Nodes(fs.snapshots());
  }

  /** Sets the trap if the store can change, or else warns. */
  public static SyncTrap set(FileSystem fs, Durability durability, User user) {
    SyncTrap trap = new SyncTrap(fs, durability);
    if (!fs.store().settings().readOnly()) {
      try {
        if (!user.isRoot()) {
          throw new IOException("it was not mounted by root");
        }
        trap.attach();
      } catch (IOException e) {
        trap.warn(e);
      }
    }
    return trap;
  }

  /** The device goes with its last descriptor, and the connection with the device. */
  @Override
  public void close() throws IOException {
    OptionalInt closing;
    CompletableFuture<Long> write;
    synchronized (this) {
      write = lastWrite;
      closing = device;
      device = OptionalInt.empty();
    }
    if (closing.isPresent()) {
      write.join();
      clients.close(closing.getAsInt());
    }
  }

  private void attach() throws IOException {
    int control = clients.open(Linux.AT_FDCWD, "/dev/loop-control", LibC.O_RDWR);
    try {
      int file = openBackingFile();
      try {
        int loop = configureFreeDevice(control, file);
        synchronized (this) {
          device = OptionalInt.of(loop);
        }
        dirty();
      } finally {
        clients.close(file);
      }
    } finally {
      clients.close(control);
    }
  }

  /** Its name is what {@code losetup} shows. */
  private int openBackingFile() throws IOException {
    LibC libc = LibC.INSTANCE;
    int fuse =
        Linux.check(
            libc.open(LibC.text("/dev/fuse"), LibC.O_RDWR | LibC.O_CLOEXEC), "open /dev/fuse");
    int root;
    try {
      root = clients.adopt(DetachedMounts.ofConnection(fuse));
    } catch (IOException e) {
      libc.close(fuse);
      throw e;
    }
    Threads.named("sync").newThread(() -> serve(fuse)).start();
    try {
      return clients.open(root, "dedupfs-sync-" + ProcessHandle.current().pid(), LibC.O_RDWR);
    } finally {
      clients.close(root);
    }
  }

  private int configureFreeDevice(int control, int file) throws IOException {
    byte[] config =
        ByteBuffer.allocate(LOOP_CONFIG_BYTES)
            .order(ByteOrder.nativeOrder())
            .putInt(0, file)
            .putInt(LOOP_FLAGS_AT, AUTOCLEAR)
            .array();
    for (int tries = 1; ; tries++) {
      int number =
          clients.call(
              "find a loop device", () -> Linux.INSTANCE.ioctl(control, LOOP_CTL_GET_FREE, config));
      try {
        int loop = clients.open(Linux.AT_FDCWD, "/dev/loop" + number, LibC.O_RDWR);
        try {
          clients.call(
              "set up /dev/loop" + number,
              () -> Linux.INSTANCE.ioctl(loop, LOOP_CONFIGURE, config));
          return loop;
        } catch (IOException e) {
          clients.close(loop);
          throw e;
        }
      } catch (IOException e) {
        if (tries == TRIES) {
          throw e;
        }
      }
    }
  }

  /** Returns whether the page is dirty. Otherwise it will be, as soon as it is unlocked. */
  private boolean dirty() throws IOException {
    CompletableFuture<Long> write;
    synchronized (this) {
      if (device.isEmpty()) {
        return true;
      }
      int loop = device.getAsInt();
      byte[] zeros = new byte[BYTES];
      write = clients.submit(() -> Linux.INSTANCE.pwrite(loop, zeros, BYTES, 0));
      lastWrite = write;
    }
    long written =
        write.copy().completeOnTimeout(0L, DIRTYING_TIME.toMillis(), TimeUnit.MILLISECONDS).join();
    if (written < 0) {
      throw Linux.failure("write to a loop device", (int) -written);
    }
    return written > 0;
  }

  private void serve(int fuse) {
    Request request = new Request(new Connection(LibC.INSTANCE, fuse), nodes, BYTES);
    try {
      while (request.receive()) {
        request.reply(answer(request));
      }
    } catch (IOException | RuntimeException e) {
      warn(e);
    } finally {
      LibC.INSTANCE.close(fuse);
    }
  }

  private int answer(Request request) {
    switch (request.opcode()) {
      case INIT -> Capabilities.acceptNothing(request.in, request.out, BYTES);
      case LOOKUP -> Replies.entry(request, inode(FILE));
      case GETATTR -> Replies.attributes(request.out, inode(request.node()));
      case OPEN -> request.out.putLong(0).putLong(0);
      case READ -> request.out.put(new byte[BYTES]);
      case WRITE -> {
        request.out.putInt(request.skip(16).in.getInt()).putInt(0);
        spring();
      }
      default -> {
        return Errno.ENOSYS.number();
      }
    }
    return 0;
  }

  /**
   * A {@code sync} that starts before the page is dirty again waits for this commit, which covers
   * it. A later one finds the page.
   */
  private void spring() {
    try {
      if (!dirty()) {
        // No later sync is caught until the reply, so the commit just before that should be short.
        durability.syncAll();
      }
    } catch (IOException e) {
      warn(e);
    }
    durability.syncAll();
  }

  private static Inode inode(long number) {
    Inode inode = new Inode(number, number == FILE ? Mode.FILE | 0600 : Mode.DIRECTORY | 0700);
    inode.links = 1;
    inode.size = BYTES;
    return inode;
  }

  private void warn(Exception cause) {
    durability.warnings().raise(Warnings.Gap.SYNC, cause.getMessage());
  }
}
