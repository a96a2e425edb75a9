package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Contents;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.daemon.durability.MappedFiles;
import org.dedupfs.daemon.durability.Warnings;
import org.dedupfs.daemon.mount.OpenFlags;

/** The requests about open files. A handle is the flags that its file was opened with. */
final class DataRequests {
  private static final int KEEP_CACHE = 1 << 1;
  private static final int NO_FLUSH = 1 << 5;
  private static final int WRITE_FROM_CACHE = 1;
  private static final int WRITE_KILLS_SUIDGID = 1 << 2;

  /** The reply to a copy has 32 bits for its length. */
  private static final long MAX_COPY_BYTES = 0x7ffff000;

  private final FileSystem fs;
  private final Contents contents;
  private final Privileges privileges;
  private final MappedFiles mapped;
  private final Warnings warnings;

  /**
   * By node, why a mapped page was refused. The kernel tells only the next {@code close}, which may
   * be the daemon's own.
   */
  private final Map<Long, Errno> refusals = new ConcurrentHashMap<>();

  DataRequests(FileSystem fs, Privileges privileges, MappedFiles mapped, Warnings warnings) {
    this.fs = fs;
    this.contents = fs.contents();
    this.privileges = privileges;
    this.mapped = mapped;
    this.warnings = warnings;
  }

  /** Closing is how a mapped file's pages are written back, so that needs its flush. */
  void open(Request request, OpenFlags flags, long inode) throws IOException {
    contents.open(inode, flags.writes(), flags.appends());
    if (request.nodes().isStale(request.node())) {
      contents.release(inode);
      throw Errno.ESTALE.exception();
    }
    long node = request.nodes().node(inode);
    if (flags.canMap()) {
      mapped.opened(node);
    }
    boolean flushes = flags.writes() || mapped.contains(node);
    request.out.putLong(flags.bits()).putInt(KEEP_CACHE | (flushes ? 0 : NO_FLUSH)).putInt(0);
  }

  void release(Request request) throws IOException {
    if (handle(request).canMap()) {
      mapped.released(request.node());
      if (!mapped.contains(request.node())) {
        refusals.remove(request.node());
      }
    }
    contents.release(request.inode());
  }

  void read(Request request) throws IOException {
    long offset = request.skip(8).in.getLong();
    contents.read(
        request.inode(), offset, request.out.limit(request.out.position() + request.in.getInt()));
  }

  void write(Request request) throws IOException {
    long inode = request.inode();
    long offset = request.skip(8).in.getLong();
    int length = request.in.getInt();
    int flags = request.in.getInt();
    ByteBuffer data = request.skip(16).in;
    if ((flags & WRITE_KILLS_SUIDGID) != 0) {
      privileges.beforeChange(request, request.node(), true);
    }
    try {
      contents.write(inode, offset, data, (flags & WRITE_FROM_CACHE) != 0);
    } catch (IOException e) {
      if ((flags & WRITE_FROM_CACHE) != 0) {
        refusals.put(request.node(), Errno.of(e));
        warnings.raise(Warnings.Gap.REFUSED_PAGES, "inode " + inode + ": " + e.getMessage());
      }
      throw e;
    }
    request.out.putInt(length).putInt(0);
  }

  void flush(Request request) throws IOException {
    if (handle(request).writes()) {
      contents.flush();
      Errno refusal = refusals.remove(request.node());
      if (refusal != null) {
        throw refusal.exception();
      }
    }
  }

  void fallocate(Request request) throws IOException {
    OpenFlags flags = handle(request);
    long offset = request.in.getLong();
    long length = request.in.getLong();
    privileges.beforeChange(request, request.node(), false);
    fs.ranges().fallocate(request.inode(), request.in.getInt(), offset, length);
    syncIfAsked(flags);
  }

  /**
   * The kernel has written both ranges back, and has cut the length to the source's size as it
   * knows it.
   */
  void copy(Request request) throws IOException {
    long sourceOffset = request.skip(8).in.getLong();
    long targetNode = request.in.getLong();
    long target = request.nodes().inode(targetNode);
    privileges.beforeChange(request, targetNode, false);
    OpenFlags flags = handle(request);
    long targetOffset = request.in.getLong();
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
    syncIfAsked(flags);
    request.out.putInt((int) done).putInt(0);
  }

  /** The kernel follows only a {@code write} with an {@code fsync} of its own. */
  private void syncIfAsked(OpenFlags flags) throws IOException {
    if (flags.isSynchronous()) {
      fs.sync();
    }
  }

  /** The next argument, which is a handle. */
  private static OpenFlags handle(Request request) {
    return new OpenFlags((int) request.in.getLong());
  }
}
