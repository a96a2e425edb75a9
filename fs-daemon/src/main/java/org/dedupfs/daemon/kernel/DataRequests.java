package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Contents;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.daemon.mount.Failures;

/** The requests about open files. A handle says only whether the file is open for writing. */
final class DataRequests {
  private static final long READING = 0;
  private static final long WRITING = 1;
  private static final int ACCESS_MODE = 3;
  private static final int KEEP_CACHE = 1 << 1;
  private static final int WRITE_FROM_CACHE = 1;
  private static final int WRITE_KILLS_SUIDGID = 1 << 2;
  private static final int GETATTR_HAS_HANDLE = 1;
  private static final int SEEK_DATA = 3;

  /** The reply to a copy has 32 bits for its length. */
  private static final long MAX_COPY_BYTES = 0x7ffff000;

  private final FileSystem fs;
  private final Contents contents;
  private final Connection connection;
  private final DirtyPages dirtyPages;
  private final RefusedWrites refusedWrites;

  DataRequests(FileSystem fs, Connection connection, DirtyPages dirtyPages) {
    this.fs = fs;
    this.contents = fs.contents();
    this.connection = connection;
    this.dirtyPages = dirtyPages;
    this.refusedWrites = new RefusedWrites(contents, connection);
  }

  void open(Request request, int flags, long inode) throws IOException {
    boolean writing = (flags & ACCESS_MODE) != 0;
    contents.open(inode, writing);
    if (request.nodes().isStale(request.node())) {
      contents.release(inode);
      throw Errno.ESTALE.exception();
    }
    if (writing) {
      dirtyPages.opened(inode);
      if (request.opcode() == Opcode.OPEN) {
        refusedWrites.opened(request.node());
      }
    }
    request.out.putLong(writing ? WRITING : READING).putInt(KEEP_CACHE).putInt(0);
  }

  void release(Request request) throws IOException {
    if (request.in.getLong() == WRITING) {
      dirtyPages.released(request.inode());
      refusedWrites.closed(request.node());
    }
    contents.release(request.inode());
  }

  void read(Request request) throws IOException {
    long offset = request.skip(8).in.getLong();
    contents.read(
        request.inode(), offset, request.out.limit(request.out.position() + request.in.getInt()));
  }

  /** A {@code FUSE_GETATTR} with a handle that can write comes from the start of a write. */
  void beforeGetattr(Request request) throws IOException {
    if ((request.in.getInt() & GETATTR_HAS_HANDLE) != 0
        && request.skip(4).in.getLong() == WRITING) {
      refusedWrites.beforeWrite(request.node());
    }
  }

  void write(Request request) throws IOException {
    long inode = request.inode();
    long offset = request.skip(8).in.getLong();
    int length = request.in.getInt();
    int flags = request.in.getInt();
    ByteBuffer data = request.skip(16).in;
    if ((flags & WRITE_KILLS_SUIDGID) != 0
        && (fs.attributes().get(inode).mode & (Mode.SET_UID | Mode.SET_GID)) != 0) {
      AttributeChange change = new AttributeChange();
      change.dropPrivileges = true;
      fs.attributes().set(inode, change);
      connection.invalidateAttributes(request.node());
    }
    if ((flags & WRITE_FROM_CACHE) != 0) {
      try {
        dirtyPages.receive(() -> contents.write(inode, offset, data));
      } catch (IOException e) {
        refusedWrites.failed(request.node(), Errno.of(e));
        throw e;
      }
    } else {
      contents.write(inode, offset, data);
    }
    request.out.putInt(length).putInt(0);
  }

  /** A program that unmounts right after closing its last file must not find the mount busy. */
  void flush(Request request) throws IOException {
    if (request.in.getLong() == WRITING) {
      contents.flush();
      if (dirtyPages.isSyncing()) {
        long unique = request.defer();
        dirtyPages.afterSyncing(() -> connection.reply(unique, 0));
      }
    }
  }

  void fallocate(Request request) throws IOException {
    long offset = request.skip(8).in.getLong();
    long length = request.in.getLong();
    fs.ranges().fallocate(request.inode(), request.in.getInt(), offset, length);
  }

  void lseek(Request request) throws IOException {
    long inode = request.inode();
    long offset = request.skip(8).in.getLong();
    boolean toData = request.in.getInt() == SEEK_DATA;
    if (!dirtyPages.mayHave(inode)) {
      request.out.putLong(fs.ranges().seek(inode, offset, toData));
      return;
    }
    long unique = request.defer();
    dirtyPages.afterWriteBack(
        request.node(),
        () -> {
          try {
            connection.reply(unique, 0, fs.ranges().seek(inode, offset, toData));
          } catch (IOException | RuntimeException e) {
            connection.reply(unique, Failures.errno(Opcode.LSEEK.name(), e));
          }
        });
  }

  /**
   * The kernel has written both ranges back, and has cut the length to the source's size as it
   * knows it.
   */
  void copy(Request request) throws IOException {
    long sourceOffset = request.skip(8).in.getLong();
    long target = request.nextInode();
    long targetOffset = request.skip(8).in.getLong();
    long length = Math.min(MAX_COPY_BYTES, request.in.getLong());
    long done = 0;
    try {
      do {
        done +=
            fs.ranges()
                .copy(
                    request.inode(),
                    sourceOffset + done,
                    target,
                    targetOffset + done,
                    length - done);
      } while (done < length && !request.isInterrupted());
    } catch (IOException e) {
      // The kernel has to learn what did change. The next call meets the error again.
      if (done == 0) {
        throw e;
      }
    }
    request.out.putInt((int) done).putInt(0);
  }
}
