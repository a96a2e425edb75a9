package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.dedupfs.core.error.Errno;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The descriptor of a FUSE connection. Each read or write is one whole message, so threads share
 * it.
 */
final class Connection {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  private static final int HEADER_BYTES = 16;
  private static final short POLLIN = 1;
  private static final int INVALIDATE_INODE = 2;
  private static final int INVALIDATE_ENTRY = 3;
  private static final ThreadLocal<ByteBuffer> SHORT_MESSAGE =
      ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(512).order(ByteOrder.nativeOrder()));

  private final LibC libc;
  private final int descriptor;

  Connection(LibC libc, int descriptor) {
    this.libc = libc;
    this.descriptor = descriptor;
  }

  /** Returns the length of the request, or -1 once the filesystem is unmounted. */
  int read(long address, int capacity) throws IOException {
    while (true) {
      long length = libc.read(descriptor, address, capacity);
      int errno = length < 0 ? LibC.errno() : 0;
      if (length >= 0 || errno == LibC.ENODEV) {
        return (int) length;
      } else if (errno != LibC.EINTR && errno != LibC.EAGAIN && errno != Errno.ENOENT.number()) {
        throw new IOException("cannot read /dev/fuse: " + libc.strerror(errno));
      }
    }
  }

  /** Whether a read would return at once. Another thread may yet take the request. */
  boolean hasRequest() {
    byte[] wanted =
        ByteBuffer.allocate(8)
            .order(ByteOrder.nativeOrder())
            .putInt(descriptor)
            .putShort(POLLIN)
            .array();
    return Linux.INSTANCE.poll(wanted, 1, 0) != 0;
  }

  /** Returns false if the kernel has refused it, or has forgotten the request or the inode. */
  boolean write(long address, int length) {
    if (libc.write(descriptor, address, length) >= 0) {
      return true;
    }
    int errno = LibC.errno();
    if (errno != Errno.ENOENT.number() && errno != LibC.ENODEV) {
      LOG.warn("The kernel refused a message: {}", libc.strerror(errno));
    }
    return false;
  }

  /** Replies to a deferred request with a body of 64-bit words. */
  void reply(long unique, int errno, long... words) {
    ByteBuffer message = start(-errno, unique);
    Arrays.stream(words).forEach(message::putLong);
    send(message);
  }

  /** Replies to a deferred request with a body of at most 496 bytes. */
  void reply(long unique, byte[] body) {
    send(start(0, unique).put(body));
  }

  /**
   * Makes the kernel ask for an inode's attributes again. It never blocks, and returns whether the
   * kernel has the inode.
   */
  boolean invalidateAttributes(long node) {
    return send(start(INVALIDATE_INODE, 0).putLong(node).putLong(-1).putLong(0));
  }

  /**
   * Makes the kernel write back and drop an inode's pages too, from an offset on. It waits for
   * requests to be served, so a thread that serves them may call it only for a directory.
   */
  void invalidateData(long node, long offset) {
    send(start(INVALIDATE_INODE, 0).putLong(node).putLong(offset).putLong(0));
  }

  /**
   * Makes the kernel look a name up again. As for {@link #invalidateData}, not from a serving
   * thread.
   */
  void invalidateEntry(long directory, byte[] name) {
    send(
        start(INVALIDATE_ENTRY, 0)
            .putLong(directory)
            .putInt(name.length)
            .putInt(0)
            .put(name)
            .put((byte) 0));
  }

  private static ByteBuffer start(int code, long unique) {
    return SHORT_MESSAGE.get().clear().putInt(4, code).putLong(8, unique).position(HEADER_BYTES);
  }

  private boolean send(ByteBuffer message) {
    int length = message.position();
    return write(LibC.address(message.putInt(0, length).rewind()), length);
  }
}
