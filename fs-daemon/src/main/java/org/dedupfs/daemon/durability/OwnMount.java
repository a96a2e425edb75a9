package org.dedupfs.daemon.durability;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.dedupfs.core.function.Internal;
import org.dedupfs.daemon.mount.MountInfo;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.mount.Unmounting;
import org.dedupfs.daemon.system.ClientThreads;
import org.dedupfs.daemon.system.DetachedMounts;
import org.dedupfs.daemon.system.Linux;
import org.dedupfs.daemon.system.User;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The filesystem that this daemon serves, as the kernel shows it. It is known by its connection and
 * its device number, which stay when the mount moves.
 */
@Internal
public final class OwnMount {
  private static final Logger LOG = LoggerFactory.getLogger(OwnMount.class);

  /**
   * The root directory, open on the client threads until this is closed. For root it is in a mount
   * of its own, which makes no {@code umount} busy but keeps the filesystem from ending.
   */
  public final class Root implements Closeable {
    private final int descriptor;
    private int holders;

    private Root(int descriptor) {
      this.descriptor = descriptor;
    }

    public int descriptor() {
      return descriptor;
    }

    @Override
    public void close() throws IOException {
      synchronized (OwnMount.this) {
        if (--holders == 0) {
          held = null;
          clients.close(descriptor);
        }
      }
    }
  }

  private final ClientThreads clients;
  private final User user;
  private volatile String device = "";
  private volatile OptionalInt connection = OptionalInt.empty();
  private @Nullable Root held;

  OwnMount(ClientThreads clients, User user) {
    this.clients = clients;
    this.user = user;
  }

  /** Learns the device number, straight after mounting. */
  void identify(Path directory, OptionalInt fuseConnection) throws IOException {
    device =
        MountTable.at(directory)
            .orElseThrow(() -> new IOException(directory + " was unmounted at once"))
            .device();
    connection = fuseConnection;
  }

  public String device() {
    return device;
  }

  /** Its mounts in this process's namespace, oldest first. */
  List<MountInfo> mounts() throws IOException {
    return MountInfo.read().stream().filter(mount -> mount.device().equals(device)).toList();
  }

  /**
   * Holders share one descriptor. Only the first has to wait for a {@code sync} of the filesystem
   * that is under way.
   */
  public synchronized Root open() throws IOException {
    Root root = held == null ? reach() : held;
    root.holders++;
    held = root;
    return root;
  }

  /**
   * Takes the oldest mount off its directory, though programs may still use it. One that another
   * mount covers is left, since that one would go instead.
   */
  public void detach() throws IOException {
    Optional<MountInfo> oldest = mounts().stream().findFirst();
    if (oldest.isEmpty()) {
      return;
    }
    Path directory = oldest.get().directory();
    if (MountInfo.on(directory).filter(top -> top.device().equals(device)).isEmpty()) {
      throw new IOException("another filesystem is mounted over " + directory);
    }
    Unmounting.detach(directory, user);
  }

  private Root reach() throws IOException {
    if (user.isRoot() && connection.isPresent()) {
      try {
        return new Root(clients.adopt(DetachedMounts.ofConnection(connection.getAsInt())));
      } catch (IOException olderKernel) {
        LOG.debug("The mount has to be found by its device", olderKernel);
      }
    }
    IOException failure = new IOException("the daemon's namespace no longer has the mount");
    for (MountInfo mount : mounts()) {
      try {
        if (mount.isWhole()) {
          return reachThrough(mount.directory());
        }
      } catch (IOException e) {
        failure = e;
      }
    }
    throw failure;
  }

  private Root reachThrough(Path directory) throws IOException {
    int descriptor =
        user.isRoot()
            ? clients.adopt(DetachedMounts.copyOf(directory))
            : clients.open(Linux.AT_FDCWD, directory.toString(), Linux.O_PATH);
    if (!clients.status(descriptor).device().equals(device)) {
      clients.close(descriptor);
      throw new IOException("another filesystem is mounted over " + directory);
    }
    return new Root(descriptor);
  }
}
