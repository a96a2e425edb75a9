package org.dedupfs.daemon.kernel;

import java.nio.ByteBuffer;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.daemon.system.Linux;

/** What this daemon and the kernel both can do, as agreed in {@code FUSE_INIT}. */
record Capabilities(int kernelMinor, long flags, int requestBytes) {
  static final int READ_AHEAD_BYTES = 2 << 20;

  static final int NO_OPENDIR = 1 << 24;
  static final int SETXATTR_EXT = 1 << 29;
  static final long HAS_SYNCFS = 1L << 43;

  private static final int ASYNC_READ = 1;
  private static final int EXPORT_SUPPORT = 1 << 4;
  private static final int BIG_WRITES = 1 << 5;
  private static final int DONT_MASK = 1 << 6;
  private static final int READDIRPLUS = 1 << 13;
  private static final int PARALLEL_DIROPS = 1 << 18;
  private static final int POSIX_ACL = 1 << 20;
  private static final int MAX_PAGES = 1 << 22;
  private static final int CACHE_SYMLINKS = 1 << 23;

  /** A second word of flags follows. */
  private static final int INIT_EXT = 1 << 30;

  /** Without this the kernel asks for {@code security.capability} before every write. */
  private static final int HANDLE_KILLPRIV_V2 = 1 << 28;

  /**
   * Locks are not asked for, so the kernel keeps them itself. With its write-back cache, it would
   * acknowledge data that the daemon has not admitted. With asynchronous direct I/O, it would
   * ignore {@code O_DSYNC} and leave stale pages cached.
   */
  private static final long WANTED =
      ASYNC_READ
          | EXPORT_SUPPORT
          | BIG_WRITES
          | DONT_MASK
          | READDIRPLUS
          | PARALLEL_DIROPS
          | POSIX_ACL
          | MAX_PAGES
          | CACHE_SYMLINKS
          | NO_OPENDIR
          | HANDLE_KILLPRIV_V2
          | SETXATTR_EXT
          | INIT_EXT
          | HAS_SYNCFS;

  private static final int MAJOR = 7;
  private static final int MINOR = 33;

  /** Linux 5.4 has 7.31. Before 7.23 the structures were shorter. */
  private static final int OLDEST_MINOR = 23;

  private static final int MINOR_OF_6_16 = 44;
  private static final int INIT_OUT_BYTES = 64;
  private static final short MAX_BACKGROUND = 32;

  /** Reads {@code fuse_init_in} and writes {@code fuse_init_out}. */
  static Capabilities negotiate(ByteBuffer in, ByteBuffer out, int requestBytes)
      throws ErrnoException {
    int major = in.getInt();
    int minor = in.getInt();
    if (major != MAJOR || minor < OLDEST_MINOR) {
      throw Errno.EPROTO.exception(
          "this kernel's FUSE protocol "
              + major
              + "."
              + minor
              + " is not supported; try frontend=jnr-fuse");
    }
    in.getInt(); // The kernel takes the smaller of its read-ahead and ours.
    long offered = Integer.toUnsignedLong(in.getInt());
    if ((offered & INIT_EXT) != 0) {
      offered |= (long) in.getInt() << Integer.SIZE;
    }
    Capabilities agreed = new Capabilities(minor, offered & WANTED, requestBytes);
    agreed.write(out);
    return agreed;
  }

  /** The same, for a connection that needs no capability. */
  static void acceptNothing(ByteBuffer in, ByteBuffer out, int requestBytes) {
    new Capabilities(in.getInt(in.position() + Integer.BYTES), 0, requestBytes).write(out);
  }

  boolean has(long flag) {
    return (flags & flag) != 0;
  }

  /** Before Linux 6.16, a page counts as written back once it has been copied into a request. */
  boolean waitsForPages() {
    return kernelMinor >= MINOR_OF_6_16;
  }

  private void write(ByteBuffer out) {
    int end = out.position() + INIT_OUT_BYTES;
    out.putInt(MAJOR)
        .putInt(Math.min(MINOR, kernelMinor))
        .putInt(READ_AHEAD_BYTES)
        .putInt((int) flags);
    out.putShort(MAX_BACKGROUND).putShort(MAX_BACKGROUND).putInt(requestBytes);
    out.putInt(1); // Times are exact to one nanosecond.
    // Pages of 16 and 64 KiB are common on aarch64, and reads are limited in pages.
    out.putShort((short) (requestBytes / Linux.INSTANCE.getpagesize())).putShort((short) 0);
    out.putInt((int) (flags >>> Integer.SIZE));
    out.put(new byte[end - out.position()]);
  }
}
