package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.store.Threads;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.durability.Effect;
import org.dedupfs.daemon.durability.MappedFiles;
import org.dedupfs.daemon.mount.Failures;
import org.dedupfs.daemon.mount.OpenFlags;
import org.dedupfs.daemon.mount.OperationLog;

/**
 * Serves a connection's requests. A thread is added whenever all are busy, so that a slow {@code
 * fsync} holds nothing else up.
 */
final class Dispatcher {
  private final FileSystem fs;
  private final Connection connection;
  private final NameRequests names;
  private final AttributeRequests attributes;
  private final DataRequests data;
  private final SeekRequests seeks;
  private final IoctlRequests ioctls;
  private final Durability durability;
  private final HiddenNames hidden;
  private final SyncfsTrap trap;
  private final OperationLog operations;
  private final Lookout lookout;
  private final int maxThreads;
  private final int requestBytes;
  private final ThreadFactory threads = Threads.named("fuse");
  private final List<Request> requests = new CopyOnWriteArrayList<>();
  private final AtomicInteger idle = new AtomicInteger();
  private final CompletableFuture<Void> unmounted = new CompletableFuture<>();

  Dispatcher(
      FileSystem fs,
      Connection connection,
      Capabilities capabilities,
      Durability durability,
      HiddenNames hidden,
      SyncfsTrap trap,
      OperationLog operations,
      int maxThreads) {
    this.operations = operations;
    this.fs = fs;
    this.connection = connection;
    this.names = new NameRequests(fs, connection, capabilities, hidden);
    Privileges privileges = new Privileges(fs.attributes(), connection);
    this.ioctls = new IoctlRequests(fs.attributes(), connection);
    this.attributes = new AttributeRequests(fs, capabilities, privileges);
    MappedFiles mapped = durability.watchMappings(hidden);
    this.data = new DataRequests(fs, privileges, mapped, durability.warnings());
    this.seeks = new SeekRequests(fs.ranges(), connection, capabilities, mapped);
    this.durability = durability;
    this.hidden = hidden;
    this.trap = trap;
    this.lookout = new Lookout(connection);
    this.maxThreads = maxThreads;
    this.requestBytes = capabilities.requestBytes();
  }

  /** The result completes on the unmount. */
  CompletableFuture<Void> start(Request first) {
    startThread(first);
    return unmounted;
  }

  private void startThread(Request request) {
    requests.add(request);
    idle.incrementAndGet();
    threads.newThread(() -> serve(request)).start();
  }

  private synchronized void addThread() {
    if (requests.size() < maxThreads) {
      startThread(new Request(connection, new Nodes(fs.snapshots()), requestBytes));
    }
  }

  private void serve(Request request) {
    try {
      while (request.receive()) {
        lookout.received();
        if (idle.decrementAndGet() == 0 && requests.size() < maxThreads) {
          addThread();
        }
        long start = operations.start();
        int errno = answer(request);
        if (!isHidden(request)) {
          operations.finish(request.opcode().name(), start, errno);
        }
        idle.incrementAndGet();
        request.reply(errno);
        lookout.replied();
      }
      unmounted.complete(null);
    } catch (IOException | RuntimeException | Error e) {
      unmounted.completeExceptionally(e);
    }
  }

  private int answer(Request request) {
    try {
      if (!isHidden(request)) {
        Effect effect = effectOf(request);
        dispatch(request);
        durability.after(effect);
        if (effect != Effect.NONE && !trap.covers()) {
          trap.afterSetting(request.postpone());
        }
      } else if (request.node() == HiddenNames.SENTINEL) {
        trap.answer(request);
      } else {
        hidden.answer(request);
      }
      return 0;
    } catch (IOException | RuntimeException | Error e) {
      return Failures.errno(request.opcode().name(), e);
    }
  }

  private static boolean isHidden(Request request) {
    return request.node() == HiddenNames.DIRECTORY || request.node() == HiddenNames.SENTINEL;
  }

  private static Effect effectOf(Request request) {
    return switch (request.opcode()) {
      case OPEN -> openFlags(request).canMap() ? Effect.MAPPING : Effect.NONE;
      case IOCTL -> IoctlRequests.changes(request) ? Effect.CONTENT : Effect.NONE;
      default -> request.opcode().effect();
    };
  }

  /** They are the first argument, which this leaves in place. */
  private static OpenFlags openFlags(Request request) {
    return new OpenFlags(request.in.getInt(request.in.position()));
  }

  private void dispatch(Request request) throws IOException {
    switch (request.opcode()) {
      case LOOKUP -> names.lookup(request);
      case FORGET -> names.forget(request, request.node());
      case BATCH_FORGET -> names.batchForget(request);
      case MKNOD -> names.mknod(request);
      case MKDIR -> names.mkdir(request);
      case SYMLINK -> names.symlink(request);
      case LINK -> names.link(request);
      case UNLINK -> fs.directories().unlink(request.inode(), request.name());
      case RMDIR -> fs.directories().rmdir(request.inode(), request.name());
      case RENAME -> names.rename(request, false);
      case RENAME2 -> names.rename(request, true);
      case OPENDIR -> names.opendir(request);
      case READDIR -> names.readdir(request, false);
      case READDIRPLUS -> names.readdir(request, true);
      case GETATTR -> attributes.getattr(request);
      case SETATTR -> attributes.setattr(request);
      case READLINK -> attributes.readlink(request);
      case SETXATTR -> attributes.setxattr(request);
      case GETXATTR -> attributes.getxattr(request);
      case LISTXATTR -> attributes.listxattr(request);
      case REMOVEXATTR -> attributes.removexattr(request);
      case STATX -> Replies.statx(request.out, fs.attributes().get(request.inode()));
      case IOCTL -> ioctls.ioctl(request);
      case TMPFILE -> data.open(request, openFlags(request), names.tmpfile(request.skip(4)));
      case STATFS -> attributes.statfs(request);
      case CREATE -> data.open(request, openFlags(request), names.create(request.skip(4)));
      case OPEN -> data.open(request, openFlags(request), request.inode());
      case READ -> data.read(request);
      case WRITE -> data.write(request);
      case FLUSH -> data.flush(request);
      case RELEASE -> data.release(request);
      case FALLOCATE -> data.fallocate(request);
      case LSEEK -> seeks.lseek(request);
      case COPY_FILE_RANGE -> data.copy(request);
      case FSYNC, FSYNCDIR, SYNCFS, DESTROY -> fs.sync();
      case INTERRUPT -> {
        // Only a long copy can stop early. All else ends soon, and then the signal is delivered.
        long target = request.in.getLong();
        requests.forEach(other -> other.interrupt(target));
      }
      case RELEASEDIR -> {}
      case INIT, UNKNOWN -> throw Errno.ENOSYS.exception();
    }
  }
}
