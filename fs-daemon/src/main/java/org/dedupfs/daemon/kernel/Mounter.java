package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.dedupfs.daemon.mount.MountFlag;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.system.Fusermount;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;

/**
 * Attaches a new FUSE connection to a directory: root does it directly, and others through
 * fusermount3.
 */
final class Mounter {

  private static final int SOCK_STREAM = 1;
  private static final int MSG_CMSG_CLOEXEC = 0x40000000;

  private final LibC libc;
  private final MountRequest request;

  Mounter(LibC libc, MountRequest request) {
    this.libc = libc;
    this.request = request;
  }

  /** Returns the descriptor of the connection. */
  int mount() throws IOException {
    return request.user().isRoot() ? mountDirectly() : mountThroughHelper();
  }

  private int mountDirectly() throws IOException {
    int device =
        Linux.check(
            libc.open(LibC.text("/dev/fuse"), LibC.O_RDWR | LibC.O_CLOEXEC), "open /dev/fuse");
    long flags = request.options().flags().stream().mapToLong(MountFlag::bit).sum();
    String data =
        "fd="
            + device
            + ",rootmode=40000,user_id=0,group_id="
            + request.user().gid()
            + ",default_permissions,allow_other";
    Linux.check(
        libc.mount(
            LibC.text(request.store().toString()),
            LibC.text(request.directory().toString()),
            LibC.text(MountTable.TYPE),
            flags,
            LibC.text(data)),
        "mount " + request.directory());
    return device;
  }

  private int mountThroughHelper() throws IOException {
    int[] sockets = new int[2];
    Linux.check(libc.socketpair(LibC.AF_UNIX, SOCK_STREAM, 0, sockets), "make a socket");
    try {
      try {
        Fusermount.run(
            List.of("-o", request.fusermountOptions(), "--", request.directory().toString()),
            List.of("_FUSE_COMMFD=" + sockets[1]));
      } finally {
        libc.close(sockets[1]);
      }
      return receiveDescriptor(sockets[0]);
    } finally {
      libc.close(sockets[0]);
    }
  }

  /**
   * Lays out a {@code msghdr}, its one {@code iovec}, a {@code cmsghdr} with one descriptor, and a
   * data byte.
   */
  private int receiveDescriptor(int socket) throws IOException {
    int vector = 56;
    int control = vector + 16;
    int controlBytes = 24;
    int data = control + controlBytes;
    ByteBuffer message = ByteBuffer.allocateDirect(data + 1).order(ByteOrder.nativeOrder());
    long address = LibC.address(message);
    message
        .putLong(16, address + vector)
        .putLong(24, 1)
        .putLong(32, address + control)
        .putLong(40, controlBytes);
    message.putLong(vector, address + data).putLong(vector + 8, 1);
    if (libc.recvmsg(socket, address, MSG_CMSG_CLOEXEC) <= 0 || message.getLong(control) == 0) {
      throw new IOException("fusermount3 did not mount " + request.directory());
    }
    return message.getInt(control + 16);
  }
}
