package org.dedupfs.daemon.kernel;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.daemon.mount.Listings;
import org.jspecify.annotations.Nullable;

/** The requests about names and directories. */
final class NameRequests {
  private static final int RENAME_NOREPLACE = 1;
  private static final int RENAME_EXCHANGE = 2;
  private static final int RENAME_WHITEOUT = 4;
  private static final byte[] DOT = {'.'};
  private static final byte[] DOT_DOT = {'.', '.'};
  private static final int DIRENT_BYTES = 24;
  private static final int CACHE_DIRECTORY = 1 << 3 | 1 << 1;

  private final FileSystem fs;
  private final Directories directories;
  private final Listings listings;
  private final Connection connection;
  private final Capabilities capabilities;
  private final HiddenNames hidden;

  NameRequests(
      FileSystem fs, Connection connection, Capabilities capabilities, HiddenNames hidden) {
    this.connection = connection;
    this.hidden = hidden;
    this.fs = fs;
    this.directories = fs.directories();
    this.listings = new Listings(directories, fs.attributes());
    this.capabilities = capabilities;
  }

  void lookup(Request request) throws IOException {
    long parent = request.inode();
    byte[] name = request.name();
    if (Arrays.equals(name, DOT) || Arrays.equals(name, DOT_DOT)) {
      Replies.entry(request, byHandle(parent, Arrays.equals(name, DOT_DOT)));
    } else {
      Replies.entry(
          request,
          hidden.isDirectoryName(parent, name)
              ? hidden.directory()
              : directories.lookup(parent, name));
    }
  }

  /** The kernel asks for the dots to open a file handle whose inode it no longer has. */
  private Inode byHandle(long number, boolean itsParent) throws IOException {
    Inode inode = fs.attributes().get(number);
    if (inode.links == 0) {
      throw Errno.ESTALE.exception();
    }
    return itsParent ? fs.attributes().get(inode.parent) : inode;
  }

  void batchForget(Request request) throws IOException {
    int count = request.in.getInt();
    for (request.skip(4); count > 0; count--, request.skip(8)) {
      forget(request, request.in.getLong());
    }
  }

  /**
   * A FORGET may be served after the inode has been looked up again, and deleted. The kernel counts
   * lookups anyway, so it is asked; a count of ours would take memory for each inode that it
   * caches.
   */
  void forget(Request request, long node) throws IOException {
    long inode = Nodes.decode(node);
    if (!request.nodes().isStale(node)
        && fs.contents().awaitsForget(inode)
        && !connection.invalidateAttributes(node)) {
      fs.contents().forget(inode);
    }
  }

  void mknod(Request request) throws IOException {
    int mode = request.in.getInt();
    int device = request.in.getInt();
    Caller caller = request.caller(request.in.getInt());
    Replies.entry(
        request, directories.create(request.inode(), request.skip(4).name(), mode, device, caller));
  }

  void mkdir(Request request) throws IOException {
    int mode = request.in.getInt();
    Caller caller = request.caller(request.in.getInt());
    Replies.entry(
        request,
        directories.create(request.inode(), request.name(), Mode.DIRECTORY | mode, 0, caller));
  }

  /**
   * The first half of {@code FUSE_CREATE}, after its open flags. Returns the new inode's number.
   */
  long create(Request request) throws IOException {
    int mode = request.in.getInt();
    Caller caller = request.caller(request.in.getInt());
    Inode inode = directories.create(request.inode(), request.skip(4).name(), mode, 0, caller);
    Replies.entry(request, inode);
    return inode.number;
  }

  /** The same for {@code FUSE_TMPFILE}. */
  long tmpfile(Request request) throws IOException {
    int mode = request.in.getInt();
    Inode inode =
        directories.createUnnamed(request.inode(), mode, request.caller(request.in.getInt()));
    Replies.entry(request, inode);
    return inode.number;
  }

  void symlink(Request request) throws IOException {
    Replies.entry(
        request,
        directories.symlink(request.inode(), request.name(), request.name(), request.caller(0)));
  }

  void link(Request request) throws IOException {
    Replies.entry(
        request, directories.link(request.nextInode(), request.inode(), request.name(), true));
  }

  void rename(Request request, boolean hasFlags) throws IOException {
    long from = request.inode();
    long to = request.nextInode();
    int flags = hasFlags ? request.in.getInt() : 0;
    Directories.RenameMode mode =
        switch (flags) {
          case 0, RENAME_WHITEOUT -> Directories.RenameMode.REPLACE;
          case RENAME_NOREPLACE, RENAME_NOREPLACE | RENAME_WHITEOUT ->
              Directories.RenameMode.NO_REPLACE;
          case RENAME_EXCHANGE -> Directories.RenameMode.EXCHANGE;
          default -> throw Errno.EINVAL.exception();
        };
    byte[] fromName = request.skip(hasFlags ? 4 : 0).name();
    byte[] toName = request.name();
    directories.rename(
        from,
        fromName,
        to,
        toName,
        mode,
        (flags & RENAME_WHITEOUT) == 0 ? null : request.caller(0));
    if (from != to) {
      dropListing(request, directories.lookup(to, toName));
      dropListing(
          request,
          mode == Directories.RenameMode.EXCHANGE ? directories.lookup(from, fromName) : null);
    }
  }

  /** The kernel's listing of a directory that has moved has its old parent. */
  private void dropListing(Request request, @Nullable Inode moved) {
    if (moved != null && moved.isDirectory()) {
      connection.invalidateData(request.nodes().node(moved.number), 0);
    }
  }

  /**
   * A directory needs no handle, and ENOSYS tells a kernel that understands this to stop asking.
   */
  void opendir(Request request) throws IOException {
    if (capabilities.has(Capabilities.NO_OPENDIR)) {
      throw Errno.ENOSYS.exception();
    }
    request.out.putLong(0).putInt(CACHE_DIRECTORY).putInt(0);
  }

  void readdir(Request request, boolean withAttributes) throws IOException {
    long after = request.skip(8).in.getLong();
    int room = request.in.getInt();
    ByteBuffer out = request.out;
    int fixedBytes = DIRENT_BYTES + (withAttributes ? Replies.ENTRY_BYTES : 0);
    Listings.Part part = listings.list(request.inode(), after, room / (fixedBytes + Long.BYTES));
    if (part.entries().isEmpty() && part.hidesMore()) {
      // Less than an entry ends this listing too. After an empty reply, the kernel would take what
      // it has cached for the whole directory.
      out.putLong(0);
    }
    for (DirectoryEntry entry : part.entries()) {
      byte[] padded = Arrays.copyOf(entry.name(), (entry.name().length + 7) & ~7);
      room -= fixedBytes + padded.length;
      if (room < 0) {
        return;
      }
      if (withAttributes) {
        Replies.entry(request, attributesOf(entry));
      }
      out.putLong(entry.inode())
          .putLong(entry.position())
          .putInt(entry.name().length)
          .putInt(entry.type() >> 12)
          .put(padded);
    }
  }

  /**
   * A name whose inode cannot be read is still listed, so that its user can see what is damaged.
   */
  private @Nullable Inode attributesOf(DirectoryEntry entry) {
    try {
      return entry.position() < DirectoryEntry.FIRST_POSITION
          ? null
          : fs.attributes().get(entry.inode());
    } catch (IOException e) {
      return null;
    }
  }
}
