package org.dedupfs.daemon.jnrfuse;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import jnr.ffi.Pointer;
import jnr.ffi.Struct;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.durability.Effect;
import org.dedupfs.daemon.mount.Failures;
import org.dedupfs.daemon.mount.Listings;
import org.dedupfs.daemon.mount.OpenFlags;
import org.dedupfs.daemon.mount.OperationLog;
import org.jspecify.annotations.Nullable;
import ru.serce.jnrfuse.FuseFillDir;
import ru.serce.jnrfuse.FuseStubFS;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseContext;
import ru.serce.jnrfuse.struct.FuseFileInfo;
import ru.serce.jnrfuse.struct.Statvfs;
import ru.serce.jnrfuse.struct.Timespec;

/**
 * The callbacks of libfuse. jnr-fuse reports success for one that throws, so each runs inside
 * {@link #answer}. Calls that have a handle get no path.
 */
public final class PathOperations extends FuseStubFS {
  /**
   * {@code flag_nullpath_ok}, {@code flag_nopath} and {@code flag_utime_omit_ok}, which have no
   * setters.
   */
  private static final int OPERATION_FLAGS = 0b111;

  /** In {@code struct fuse_operations}, six pointers follow the padded word of flags. */
  private static final long FLAGS_FROM_END = 7 * Long.BYTES;

  private static final int UNCHANGED_ID = -1;

  private final FileSystem fs;
  private final Listings listings;
  private final Paths paths;
  private final OperationLog operations;
  private final Durability durability;
  private final Handles handles;
  private final Action ready;

  PathOperations(FileSystem fs, OperationLog operations, Durability durability, Action ready) {
    this.durability = durability;
    this.handles = new Handles(durability);
    this.operations = operations;
    this.fs = fs;
    this.listings = new Listings(fs.directories(), fs.attributes());
    this.paths = new Paths(fs);
    this.ready = ready;
  }

  /** Unlike {@code mount}, this leaves unmounting at exit to the daemon. */
  int run(String[] arguments) {
    Struct.getMemory(fuseOperations)
        .putByte(Struct.size(fuseOperations) - FLAGS_FROM_END, (byte) OPERATION_FLAGS);
    return libFuse.fuse_main_real(
        arguments.length, arguments, fuseOperations, Struct.size(fuseOperations), null);
  }

  @Override
  public @Nullable Pointer init(Pointer connection) {
    done("init", ready);
    return null;
  }

  @Override
  public int getattr(String path, FileStat stat) {
    return done("getattr", () -> Structs.fill(stat, paths.inode(path)));
  }

  @Override
  public int fgetattr(String path, FileStat stat, FuseFileInfo file) {
    return done(
        "fgetattr", () -> Structs.fill(stat, fs.attributes().get(handles.get(file).inode())));
  }

  @Override
  public int readlink(String path, Pointer buffer, long size) {
    return done(
        "readlink",
        () -> {
          byte[] target = paths.inode(path).target;
          int length = (int) Math.min(target.length, size - 1);
          buffer.put(0, target, 0, length);
          buffer.putByte(length, (byte) 0);
        });
  }

  @Override
  public int mknod(String path, long mode, long device) {
    return changed("mknod", Effect.NAMES, () -> make(path, (int) mode, (int) device));
  }

  @Override
  public int mkdir(String path, long mode) {
    return changed("mkdir", Effect.NAMES, () -> make(path, Mode.DIRECTORY | (int) mode, 0));
  }

  @Override
  public int create(String path, long mode, FuseFileInfo file) {
    return changed(
        "create",
        Effect.NAMES,
        () -> openHandle(make(path, Mode.FILE | (int) mode, 0).number, path, file));
  }

  @Override
  public int symlink(String target, String path) {
    return changed(
        "symlink",
        Effect.NAMES,
        () -> {
          Paths.Place place = paths.place(path);
          fs.directories().symlink(place.directory(), place.name(), Paths.bytes(target), caller());
        });
  }

  @Override
  public int link(String existing, String path) {
    return changed(
        "link",
        Effect.NAMES,
        () -> {
          Paths.Place place = paths.place(path);
          fs.directories().link(paths.number(existing), place.directory(), place.name());
        });
  }

  @Override
  public int unlink(String path) {
    return changed(
        "unlink",
        Effect.NAMES,
        () -> {
          Paths.Place place = paths.place(path);
          paths.removing(place, () -> fs.directories().unlink(place.directory(), place.name()));
          handles.unlinked(path);
        });
  }

  @Override
  public int rmdir(String path) {
    return changed(
        "rmdir",
        Effect.NAMES,
        () -> {
          Paths.Place place = paths.place(path);
          paths.removing(place, () -> fs.directories().rmdir(place.directory(), place.name()));
        });
  }

  @Override
  public int rename(String fromPath, String toPath) {
    return changed(
        "rename",
        Effect.NAMES,
        () -> {
          Paths.Place from = paths.place(fromPath);
          Paths.Place to = paths.place(toPath);
          paths.removing(
              to,
              () ->
                  fs.directories()
                      .rename(
                          from.directory(),
                          from.name(),
                          to.directory(),
                          to.name(),
                          Directories.RenameMode.REPLACE));
          handles.renamed(fromPath, toPath);
        });
  }

  @Override
  public int chmod(String path, long mode) {
    return change(() -> paths.number(path), change -> change.permissions = (int) mode);
  }

  @Override
  public int chown(String path, long uid, long gid) {
    return change(
        () -> paths.number(path),
        change -> {
          change.uid = (int) uid == UNCHANGED_ID ? null : (int) uid;
          change.gid = (int) gid == UNCHANGED_ID ? null : (int) gid;
        });
  }

  @Override
  public int truncate(String path, long size) {
    return change(() -> paths.number(path), change -> change.size = size);
  }

  @Override
  public int ftruncate(String path, long size, FuseFileInfo file) {
    return change(
        () -> handles.get(file).inode(),
        change -> {
          change.size = size;
          change.modified = AttributeChange.NOW;
        });
  }

  @Override
  public int utimens(String path, Timespec[] times) {
    return change(
        () -> paths.number(path),
        change -> {
          change.accessed = Structs.time(times[0]);
          change.modified = Structs.time(times[1]);
        });
  }

  @Override
  public int open(String path, FuseFileInfo file) {
    return done("open", () -> openHandle(paths.number(path), path, file));
  }

  @Override
  public int read(String path, Pointer buffer, long size, long offset, FuseFileInfo file) {
    return answer(
        "read",
        () -> {
          ByteBuffer data = ByteBuffer.allocate((int) size);
          fs.contents().read(handles.get(file).inode(), offset, data);
          buffer.put(0, data.array(), 0, data.position());
          return data.position();
        });
  }

  @Override
  public int write(String path, Pointer buffer, long size, long offset, FuseFileInfo file) {
    return answer(
        "write",
        () -> {
          fs.contents()
              .write(
                  handles.get(file).inode(), offset, ByteBuffer.wrap(Structs.copy(buffer, size)));
          durability.after(Effect.CONTENT);
          return (int) size;
        });
  }

  @Override
  public int fallocate(String path, int mode, long offset, long length, FuseFileInfo file) {
    return changed(
        "fallocate",
        Effect.CONTENT,
        () -> {
          Handles.Handle handle = handles.get(file);
          fs.ranges().fallocate(handle.inode(), mode, offset, length);
          if (handle.flags().isSynchronous()) {
            fs.sync();
          }
        });
  }

  @Override
  public int flush(String path, FuseFileInfo file) {
    return done("flush", fs.contents()::flush);
  }

  @Override
  public int release(String path, FuseFileInfo file) {
    return done("release", () -> fs.contents().release(handles.remove(file).inode()));
  }

  @Override
  public int fsync(String path, int dataOnly, FuseFileInfo file) {
    return done("fsync", fs::sync);
  }

  /** jnr-fuse declares this callback with an argument missing, so {@code file} is not usable. */
  @Override
  public int fsyncdir(String path, FuseFileInfo file) {
    return done("fsyncdir", fs::sync);
  }

  @Override
  public int opendir(String path, FuseFileInfo directory) {
    return done("opendir", () -> directory.fh.set(paths.number(path)));
  }

  @Override
  public int readdir(
      String path, Pointer buffer, FuseFillDir filler, long offset, FuseFileInfo directory) {
    return done(
        "readdir",
        () -> {
          FileStat stat = new FileStat(buffer.getRuntime());
          for (DirectoryEntry entry : listings.list(directory.fh.get(), offset, 128).entries()) {
            stat.st_ino.set(entry.inode());
            stat.st_mode.set(entry.type());
            ByteBuffer name = ByteBuffer.wrap(Arrays.copyOf(entry.name(), entry.name().length + 1));
            if (filler.apply(buffer, name, Struct.getMemory(stat), entry.position()) != 0) {
              return;
            }
          }
        });
  }

  @Override
  public int statfs(String path, Statvfs stat) {
    return done("statfs", () -> Structs.fill(stat, fs.usage()));
  }

  @Override
  public int setxattr(String path, String name, Pointer value, long size, int flags) {
    return changed(
        "setxattr",
        Effect.CONTENT,
        () ->
            fs.xattrs()
                .set(toChange(path, name), supported(name), Structs.copy(value, size), flags));
  }

  @Override
  public int getxattr(String path, String name, Pointer value, long size) {
    return answer(
        "getxattr",
        () -> Structs.deliver(fs.xattrs().get(paths.number(path), supported(name)), value, size));
  }

  @Override
  public int listxattr(String path, Pointer list, long size) {
    return answer(
        "listxattr",
        () -> Structs.deliver(fs.xattrs().list(paths.number(path), caller()), list, size));
  }

  @Override
  public int removexattr(String path, String name) {
    return changed(
        "removexattr",
        Effect.CONTENT,
        () -> fs.xattrs().remove(toChange(path, name), supported(name)));
  }

  private long toChange(String path, String xattr) throws IOException {
    long inode = paths.number(path);
    fs.xattrs().checkMayChange(inode, supported(xattr), caller());
    return inode;
  }

  private Inode make(String path, int mode, int device) throws IOException {
    Paths.Place place = paths.place(path);
    return fs.directories().create(place.directory(), place.name(), mode, device, caller());
  }

  private void openHandle(long inode, String path, FuseFileInfo file) throws IOException {
    OpenFlags flags = new OpenFlags(file.flags.get());
    fs.contents().open(inode, flags.writes(), flags.appends());
    file.fh.set(handles.add(new Handles.Handle(inode, flags, path)));
  }

  private int change(Operation<Long> inode, Consumer<AttributeChange> fill) {
    return changed(
        "setattr",
        Effect.CONTENT,
        () -> {
          AttributeChange change = new AttributeChange();
          fill.accept(change);
          fs.attributes().set(inode.run(), change);
        });
  }

  /** The kernel has already applied the umask. */
  private Caller caller() {
    FuseContext context = getContext();
    return new Caller(context.uid.intValue(), context.gid.intValue(), 0);
  }

  /** The kernel enforces no ACLs for libfuse 2, so accepting one would promise too much. */
  private static byte[] supported(String xattr) throws ErrnoException {
    if (xattr.startsWith("system.posix_acl_")) {
      throw Errno.EOPNOTSUPP.exception();
    }
    return Paths.bytes(xattr);
  }

  private int changed(String name, Effect effect, Action action) {
    return done(
        name,
        () -> {
          action.run();
          durability.after(effect);
        });
  }

  private int done(String name, Action action) {
    return answer(
        name,
        () -> {
          action.run();
          return 0;
        });
  }

  private int answer(String name, Operation<Integer> operation) {
    long start = operations.start();
    int result;
    try {
      result = operation.run();
    } catch (IOException | RuntimeException | Error e) {
      result = -Failures.errno(name, e);
    }
    operations.finish(name, start, Math.max(0, -result));
    return result;
  }
}
