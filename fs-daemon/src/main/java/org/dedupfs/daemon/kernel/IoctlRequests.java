package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Map;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Attributes;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;

/** The ioctls of chattr(1) and lsattr(1), in their older and their newer form. */
final class IoctlRequests {
  private static final int GET_FLAGS = 0x80086601;
  private static final int SET_FLAGS = 0x40086602;
  private static final int GET_XFLAGS = 0x801c581f;
  private static final int SET_XFLAGS = 0x401c5820;

  /** Offsets in {@code fuse_ioctl_in}, and its size. */
  private static final int COMMAND_AT = 12;

  private static final int OUT_SIZE_AT = 28;
  private static final int IN_BYTES = 32;

  /** The offset of the project in {@code struct fsxattr}. */
  private static final int PROJECT_AT = 12;

  /** The bit that each flag has in that structure. */
  private static final Map<Integer, Integer> XFLAGS =
      Map.of(
          InodeExtras.IMMUTABLE,
          0x8,
          InodeExtras.APPEND_ONLY,
          0x10,
          InodeExtras.NO_ATIME,
          0x40,
          InodeExtras.NO_DUMP,
          0x80);

  private final Attributes attributes;
  private final Connection connection;

  IoctlRequests(Attributes attributes, Connection connection) {
    this.attributes = attributes;
    this.connection = connection;
  }

  /** It leaves the arguments in place. */
  static boolean changes(Request request) {
    return command(request) == SET_FLAGS || command(request) == SET_XFLAGS;
  }

  void ioctl(Request request) throws IOException {
    int command = command(request);
    if (command != GET_FLAGS && command != GET_XFLAGS && !changes(request)) {
      throw Errno.ENOTTY.exception();
    }
    byte[] answer = new byte[request.in.getInt(request.in.position() + OUT_SIZE_AT)];
    ByteBuffer result = ByteBuffer.wrap(answer).order(ByteOrder.nativeOrder());
    ByteBuffer argument = request.skip(IN_BYTES).in;
    switch (command) {
      case GET_FLAGS -> result.putInt(flags(request));
      case GET_XFLAGS -> result.putInt(toXflags(flags(request)));
      case SET_FLAGS -> set(request, argument.getInt());
      default -> set(request, fromXflags(argument));
    }
    request.out.putLong(0).putLong(0).put(answer);
  }

  private static int command(Request request) {
    return request.in.getInt(request.in.position() + COMMAND_AT);
  }

  private int flags(Request request) throws IOException {
    return attributes.get(request.inode()).extras.flags();
  }

  /** Before Linux 5.13 the kernel checks nothing. */
  private void set(Request request, int flags) throws IOException {
    Inode inode = attributes.get(request.inode());
    int uid = request.caller(0).uid();
    boolean guarded =
        ((flags ^ inode.extras.flags()) & (InodeExtras.IMMUTABLE | InodeExtras.APPEND_ONLY)) != 0;
    if (guarded
        ? !Credentials.of(request).has(Credentials.LINUX_IMMUTABLE)
        : uid != 0 && uid != inode.uid) {
      throw Errno.EPERM.exception();
    }
    attributes.setFlags(inode.number, flags);
    connection.invalidateAttributes(request.node());
  }

  private static int toXflags(int flags) {
    return XFLAGS.entrySet().stream()
        .filter(pair -> (flags & pair.getKey()) != 0)
        .mapToInt(Map.Entry::getValue)
        .sum();
  }

  private static int fromXflags(ByteBuffer argument) throws ErrnoException {
    int xflags = argument.getInt(argument.position());
    int flags =
        XFLAGS.entrySet().stream()
            .filter(pair -> (xflags & pair.getValue()) != 0)
            .mapToInt(Map.Entry::getKey)
            .sum();
    if (toXflags(flags) != xflags || argument.getInt(argument.position() + PROJECT_AT) != 0) {
      throw Errno.EOPNOTSUPP.exception();
    }
    return flags;
  }
}
