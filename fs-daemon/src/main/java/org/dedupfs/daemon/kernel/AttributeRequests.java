package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.fs.Xattrs;
import org.dedupfs.core.namespace.Timestamp;

/** The requests about attributes, plain and extended. */
final class AttributeRequests {
  private static final int MODE = 1;
  private static final int UID = 1 << 1;
  private static final int GID = 1 << 2;
  private static final int SIZE = 1 << 3;
  private static final int ATIME = 1 << 4;
  private static final int MTIME = 1 << 5;
  private static final int ATIME_NOW = 1 << 7;
  private static final int MTIME_NOW = 1 << 8;
  private static final int KILL_SUIDGID = 1 << 11;
  private static final int ACL_KILL_SGID = 1;

  private final FileSystem fs;
  private final Capabilities capabilities;
  private final Privileges privileges;

  AttributeRequests(FileSystem fs, Capabilities capabilities, Privileges privileges) {
    this.privileges = privileges;
    this.fs = fs;
    this.capabilities = capabilities;
  }

  void getattr(Request request) throws IOException {
    Replies.attributes(request.out, fs.attributes().get(request.inode()));
  }

  void readlink(Request request) throws IOException {
    request.out.put(fs.attributes().get(request.inode()).target);
  }

  /** The numbers are offsets in {@code fuse_setattr_in}. */
  void setattr(Request request) throws IOException {
    ByteBuffer in = request.in;
    int at = in.position();
    int valid = in.getInt(at);
    AttributeChange change = new AttributeChange();
    change.size = (valid & SIZE) == 0 ? null : in.getLong(at + 16);
    change.accessed =
        (valid & ATIME) == 0 ? null : new Timestamp(in.getLong(at + 32), in.getInt(at + 56));
    change.modified =
        (valid & MTIME) == 0 ? null : new Timestamp(in.getLong(at + 40), in.getInt(at + 60));
    change.permissions = (valid & MODE) == 0 ? null : in.getInt(at + 68);
    change.uid = (valid & UID) == 0 ? null : in.getInt(at + 76);
    change.gid = (valid & GID) == 0 ? null : in.getInt(at + 80);
    change.accessed = (valid & ATIME_NOW) == 0 ? change.accessed : AttributeChange.NOW;
    change.modified = (valid & MTIME_NOW) == 0 ? change.modified : AttributeChange.NOW;
    privileges.complete(
        request,
        change,
        (valid & KILL_SUIDGID) != 0,
        (valid & (MODE | UID | GID | SIZE | ATIME | MTIME)) == 0);
    Replies.attributes(request.out, fs.attributes().set(request.inode(), change));
  }

  void setxattr(Request request) throws IOException {
    byte[] value = new byte[request.in.getInt()];
    int flags = request.in.getInt() & (Xattrs.CREATE | Xattrs.REPLACE);
    if (capabilities.has(Capabilities.SETXATTR_EXT)) {
      flags |= (request.in.getInt() & ACL_KILL_SGID) != 0 ? Xattrs.CLEAR_SET_GID : 0;
      request.skip(4);
    }
    byte[] name = request.name();
    request.in.get(value);
    fs.xattrs().checkMayChange(request.inode(), name, request.caller(0));
    fs.xattrs().set(request.inode(), name, value, flags);
  }

  void removexattr(Request request) throws IOException {
    byte[] name = request.name();
    fs.xattrs().checkMayChange(request.inode(), name, request.caller(0));
    fs.xattrs().remove(request.inode(), name);
    privileges.attributeRemoved(request, name);
  }

  void getxattr(Request request) throws IOException {
    int room = request.in.getInt();
    byte[] value = fs.xattrs().get(request.inode(), request.skip(4).name());
    if (value == null) {
      throw Errno.ENODATA.exception();
    }
    deliver(request, value, room);
  }

  void listxattr(Request request) throws IOException {
    deliver(request, fs.xattrs().list(request.inode(), request.caller(0)), request.in.getInt());
  }

  void statfs(Request request) throws IOException {
    FileSystem.Usage usage = fs.usage();
    request.out.putLong(usage.blocks()).putLong(usage.freeBlocks()).putLong(usage.freeBlocks());
    request.out.putLong(usage.inodes() + usage.freeInodes()).putLong(usage.freeInodes());
    request
        .out
        .putInt(FileSystem.Usage.BLOCK)
        .putInt(Limits.NAME_BYTES)
        .putInt(FileSystem.Usage.BLOCK)
        .put(new byte[28]);
  }

  /** A caller with no room is asking for the size. */
  private static void deliver(Request request, byte[] value, int room) throws ErrnoException {
    if (room == 0) {
      request.out.putInt(value.length).putInt(0);
    } else if (value.length > room) {
      throw Errno.ERANGE.exception();
    } else {
      request.out.put(value);
    }
  }
}
