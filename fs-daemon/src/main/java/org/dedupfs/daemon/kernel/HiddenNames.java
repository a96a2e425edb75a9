package org.dedupfs.daemon.kernel;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.security.MessageDigest;
import java.util.UUID;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Attributes;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.daemon.durability.MappedFiles;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.User;

/**
 * A directory that only the daemon can find or enter, and that is in no tree. It holds the {@link
 * Sentinel}, and has a name for each node, which leads there however the file has been renamed.
 */
final class HiddenNames implements MappedFiles.Access {
  /** No tree has an inode 0, so these node ids are free. */
  static final long DIRECTORY = InodeNumbers.of(1, 0);

  static final long SENTINEL = InodeNumbers.of(2, 0);

  private static final String SENTINEL_NAME = "sentinel";

  private final String name = ".dedupfs-" + UUID.randomUUID();
  private final byte[] nameBytes = name.getBytes(US_ASCII);
  private final Attributes attributes;
  private final Connection connection;
  private final User owner;

  HiddenNames(Attributes attributes, Connection connection, User owner) {
    this.attributes = attributes;
    this.connection = connection;
    this.owner = owner;
  }

  String sentinelPath() {
    return name + "/" + SENTINEL_NAME;
  }

  @Override
  public byte[] path(long node) {
    return LibC.text(name + "/" + node);
  }

  @Override
  public long inode(long node) {
    return Nodes.decode(node);
  }

  /** While the kernel remembers the name, it would not let go of a file that has been deleted. */
  @Override
  public void done(long node) {
    connection.invalidateEntry(DIRECTORY, Long.toString(node).getBytes(US_ASCII));
  }

  /** This needs no way into the mount, but drops the file's cache too. */
  @Override
  public void writeBackWithoutPath(long node, IOException cause) {
    connection.invalidateData(node, 0);
  }

  boolean isDirectoryName(long parent, byte[] candidate) {
    return parent == Inode.ROOT && MessageDigest.isEqual(candidate, nameBytes);
  }

  Inode directory() {
    return owned(new Inode(DIRECTORY, Mode.DIRECTORY | 0700));
  }

  Inode sentinel() {
    Inode file = owned(new Inode(SENTINEL, Mode.FILE | 0600));
    file.size = Sentinel.SIZE;
    return file;
  }

  /** Answers a request about the directory. */
  void answer(Request request) throws IOException {
    switch (request.opcode()) {
      case LOOKUP -> Replies.entry(request, lookup(request));
      case GETATTR -> Replies.attributes(request.out, directory());
      case STATX -> Replies.statx(request.out, directory());
      case GETXATTR -> throw Errno.ENODATA.exception();
      default -> throw Errno.EPERM.exception();
    }
  }

  private Inode lookup(Request request) throws IOException {
    String wanted = new String(request.name(), US_ASCII);
    return wanted.equals(SENTINEL_NAME)
        ? sentinel()
        : attributes.get(request.nodes().inode(Long.parseLong(wanted)));
  }

  private Inode owned(Inode inode) {
    inode.uid = owner.uid();
    inode.gid = owner.gid();
    inode.links = 1;
    return inode;
  }
}
