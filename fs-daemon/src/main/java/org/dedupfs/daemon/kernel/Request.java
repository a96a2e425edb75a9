package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.daemon.system.LibC;

/**
 * One thread's buffer, and the request that is in it. The reply is built in the same memory, past
 * the longest names, so that only a write's data and an attribute's value lie under it.
 */
final class Request {
  private static final int IN_HEADER_BYTES = 40;
  private static final int OUT_HEADER_BYTES = 16;
  private static final int REPLY_AT = 8 << 10;

  /** The arguments, from its position on. */
  final ByteBuffer in;

  /** The body of the reply is put here. */
  final ByteBuffer out;

  private final Connection connection;
  private final Nodes nodes;
  private final long address;
  private Opcode opcode = Opcode.UNKNOWN;
  private volatile long unique;
  private volatile long interrupted;
  private boolean replyOwed;

  Request(Connection connection, Nodes nodes, int maxBytes) {
    this.nodes = nodes;
    this.connection = connection;
    in =
        ByteBuffer.allocateDirect(REPLY_AT + OUT_HEADER_BYTES + maxBytes)
            .order(ByteOrder.nativeOrder());
    out = in.slice(REPLY_AT, in.capacity() - REPLY_AT).order(ByteOrder.nativeOrder());
    address = LibC.address(in);
  }

  /** Waits for the next request, and returns false once the filesystem is unmounted. */
  boolean receive() throws IOException {
    int length = connection.read(address, in.capacity());
    if (length < 0) {
      return false;
    }
    in.clear().position(IN_HEADER_BYTES).limit(length);
    out.clear().position(OUT_HEADER_BYTES);
    opcode = Opcode.of(in.getInt(4));
    unique = in.getLong(8);
    replyOwed =
        opcode != Opcode.FORGET && opcode != Opcode.BATCH_FORGET && opcode != Opcode.INTERRUPT;
    return true;
  }

  Opcode opcode() {
    return opcode;
  }

  Nodes nodes() {
    return nodes;
  }

  /** The kernel's id for the inode that the request is about. */
  long node() {
    return in.getLong(16);
  }

  long inode() throws ErrnoException {
    return nodes.inode(node());
  }

  /** The next argument, which is a node id. */
  long nextInode() throws ErrnoException {
    return nodes.inode(in.getLong());
  }

  Caller caller(int umask) {
    return new Caller(in.getInt(24), in.getInt(28), umask);
  }

  /** The id of the thread that waits for it, or 0 if that is not in the daemon's namespace. */
  int thread() {
    return in.getInt(32);
  }

  /** The next argument, which is bytes up to a zero. */
  byte[] name() {
    int length = 0;
    while (in.get(in.position() + length) != 0) {
      length++;
    }
    byte[] name = new byte[length];
    in.get(name).get();
    return name;
  }

  Request skip(int bytes) {
    in.position(in.position() + bytes);
    return this;
  }

  /** Notes that the program behind a request has had a signal, if that request is this one. */
  void interrupt(long target) {
    if (unique == target) {
      interrupted = target;
    }
  }

  boolean isInterrupted() {
    return interrupted == unique;
  }

  /** Takes over the duty to reply, so that this thread can go on to the next request. */
  long defer() {
    replyOwed = false;
    return unique;
  }

  /** As {@link #defer}, for a short reply that is in {@link #out}. Running the result sends it. */
  Runnable postpone() {
    long deferred = defer();
    byte[] body = new byte[out.position() - OUT_HEADER_BYTES];
    out.get(OUT_HEADER_BYTES, body);
    return () -> connection.reply(deferred, body);
  }

  /** Sends what is in {@link #out} or, unless it is 0, an errno. */
  void reply(int errno) {
    if (replyOwed) {
      int length = errno == 0 ? out.position() : OUT_HEADER_BYTES;
      out.putInt(0, length).putInt(4, -errno).putLong(8, unique);
      connection.write(address + REPLY_AT, length);
    }
  }
}
