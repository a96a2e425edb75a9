package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.dedupfs.daemon.mount.MountFlag;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.system.LibC;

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
        check(libc.open(LibC.text("/dev/fuse"), LibC.O_RDWR | LibC.O_CLOEXEC), "open /dev/fuse");
    long flags = request.options().flags().stream().mapToLong(MountFlag::bit).sum();
    String data =
        "fd="
            + device
            + ",rootmode=40000,user_id=0,group_id="
            + request.user().gid()
            + ",default_permissions,allow_other";
    check(
        libc.mount(
            LibC.text(request.store().toString()),
            LibC.text(request.directory().toString()),
            LibC.text(MountTable.TYPE),
            flags,
            LibC.text(data)),
        "mount " + request.directory());
    return device;
  }

  /** Java's own processes inherit no descriptors, and fusermount3 has to inherit the socket. */
  private int mountThroughHelper() throws IOException {
    int[] sockets = new int[2];
    check(libc.socketpair(LibC.AF_UNIX, SOCK_STREAM, 0, sockets), "make a socket");
    ByteBuffer arguments =
        strings(
            "fusermount3", "-o", request.fusermountOptions(), "--", request.directory().toString());
    ByteBuffer environment = strings("_FUSE_COMMFD=" + sockets[1]);
    int[] pid = new int[1];
    int error =
        libc.posix_spawnp(
            pid,
            LibC.text("fusermount3"),
            0,
            0,
            LibC.address(arguments),
            LibC.address(environment));

    libc.close(sockets[1]);
    try {
      if (error != 0) {
        throw new IOException("cannot run fusermount3: " + libc.strerror(error));
      }
      libc.waitpid(pid[0], 0, 0);
      return receiveDescriptor(sockets[0]);
    } finally {
      libc.close(sockets[0]);
      Reference.reachabilityFence(arguments);
      Reference.reachabilityFence(environment);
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

  /** A null-terminated array of pointers, followed by the strings that they point to. */
  private static ByteBuffer strings(String... texts) {
    int pointers = Long.BYTES * (texts.length + 1);
    ByteBuffer block =
        ByteBuffer.allocateDirect(pointers + LibC.text(String.join("\0", texts)).length)
            .order(ByteOrder.nativeOrder());
    long address = LibC.address(block);
    block.position(pointers);
    for (int i = 0; i < texts.length; i++) {
      block.putLong(Long.BYTES * i, address + block.position()).put(LibC.text(texts[i]));
    }
    return block.rewind();
  }

  private int check(int result, String action) throws IOException {
    if (result < 0) {
      throw new IOException("cannot " + action + ": " + libc.strerror(LibC.errno()));
    }
    return result;
  }
}
