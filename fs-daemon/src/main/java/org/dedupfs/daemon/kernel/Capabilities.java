package org.dedupfs.daemon.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;

/** What this daemon and the kernel both can do, as agreed in {@code FUSE_INIT}. */
record Capabilities(int flags) {
  static final int MAX_REQUEST_BYTES = 1 << 20;
  static final int READ_AHEAD_BYTES = 2 << 20;

  static final int WRITEBACK_CACHE = 1 << 16;
  static final int NO_OPENDIR = 1 << 24;
  static final int SETXATTR_EXT = 1 << 29;

  private static final int ASYNC_READ = 1;
  private static final int BIG_WRITES = 1 << 5;
  private static final int DONT_MASK = 1 << 6;
  private static final int READDIRPLUS = 1 << 13;
  private static final int ASYNC_DIO = 1 << 15;
  private static final int PARALLEL_DIROPS = 1 << 18;
  private static final int POSIX_ACL = 1 << 20;
  private static final int MAX_PAGES = 1 << 22;
  private static final int CACHE_SYMLINKS = 1 << 23;

  /** Without this the kernel asks for {@code security.capability} before every write. */
  private static final int HANDLE_KILLPRIV_V2 = 1 << 28;

  /** Locks are not asked for, so the kernel keeps them itself. */
  private static final int WANTED =
      ASYNC_READ
          | BIG_WRITES
          | DONT_MASK
          | READDIRPLUS
          | ASYNC_DIO
          | WRITEBACK_CACHE
          | PARALLEL_DIROPS
          | POSIX_ACL
          | MAX_PAGES
          | CACHE_SYMLINKS
          | NO_OPENDIR
          | HANDLE_KILLPRIV_V2
          | SETXATTR_EXT;

  private static final int MAJOR = 7;
  private static final int MINOR = 33;

  /** Linux 5.4 has 7.31. Before 7.23 the structures were shorter. */
  private static final int OLDEST_MINOR = 23;

  private static final int INIT_OUT_BYTES = 64;
  private static final short MAX_BACKGROUND = 32;
  private static final int SMALLEST_PAGE = 4096;

  /** Reads {@code fuse_init_in} and writes {@code fuse_init_out}. */
  static Capabilities negotiate(ByteBuffer in, ByteBuffer out) throws ErrnoException {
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
    Capabilities agreed = new Capabilities(in.getInt() & WANTED);
    int end = out.position() + INIT_OUT_BYTES;
    out.putInt(MAJOR).putInt(Math.min(MINOR, minor)).putInt(READ_AHEAD_BYTES).putInt(agreed.flags);
    out.putShort(MAX_BACKGROUND).putShort(MAX_BACKGROUND).putInt(MAX_REQUEST_BYTES);
    out.putInt(1)
        .putShort((short) (MAX_REQUEST_BYTES / pageBytes())); // Times are exact to one nanosecond.
    out.put(new byte[end - out.position()]);
    return agreed;
  }

  boolean has(int flag) {
    return (flags & flag) != 0;
  }

  /** Pages of 16 and 64 KiB are common on aarch64, and reads are limited in pages. */
  private static int pageBytes() {
    try (Stream<String> lines = Files.lines(Path.of("/proc/self/smaps"), ISO_8859_1)) {
      return lines
          .filter(line -> line.startsWith("KernelPageSize:"))
          .findFirst()
          .map(line -> Integer.parseInt(line.replaceAll("[^0-9]", "")) << 10)
          .orElse(SMALLEST_PAGE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
