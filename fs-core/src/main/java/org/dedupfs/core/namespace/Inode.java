package org.dedupfs.core.namespace;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;

/**
 * A file's attributes, like a {@code struct stat}. Every read gives a private copy; changing one
 * that came from {@link Transaction#edit} changes the namespace.
 */
public final class Inode {
  public static final long ROOT = 1;

  public final long number;
  public int mode;
  public int uid;
  public int gid;
  public int links;
  public long size;
  public Timestamp accessed = Timestamp.ZERO;
  public Timestamp modified = Timestamp.ZERO;
  public Timestamp changed = Timestamp.ZERO;

  /** In a file, the bytes that are not holes. */
  public long allocated;

  /** In a directory, the one that holds it. */
  public long parent;

  /** In a directory, the position that the next entry gets. */
  public long nextPosition = DirectoryEntry.FIRST_POSITION;

  /** In a special file, its device number. */
  public int device;

  /** In a symbolic link, where it points. */
  public byte[] target = {};

  @Internal public InodeExtras extras = InodeExtras.NONE;

  public Inode(long number, int mode) {
    this.number = number;
    this.mode = mode;
  }

  public int type() {
    return mode & Mode.TYPE;
  }

  public boolean isDirectory() {
    return type() == Mode.DIRECTORY;
  }

  public boolean isFile() {
    return type() == Mode.FILE;
  }

  /** {@code st_blocks}: what the file would take without deduplication, in units of 512 bytes. */
  public long sectors() {
    return (allocated + 511) / 512;
  }

  /** Records a change of content, which is a change of status too. */
  public void touch(Timestamp now) {
    modified = now;
    changed = now;
  }

  /** Becomes like another of its type, but keeps its own names and data. */
  @Internal
  public void takeAttributes(Inode other) {
    mode = other.mode;
    uid = other.uid;
    gid = other.gid;
    size = other.isFile() ? other.size : other.target.length;
    device = other.device;
    target = other.target;
    accessed = other.accessed;
    modified = other.modified;
    changed = other.changed;
  }

  /** What this inode adds to the logical size of its namespace. */
  public long logicalBytes() {
    return isFile() && links > 0 ? size : 0;
  }

  byte[] encode() {
    ByteWriter out = new ByteWriter().varint(mode);
    out.varint(Integer.toUnsignedLong(uid)).varint(Integer.toUnsignedLong(gid)).varint(links);
    modified.write(out, Timestamp.ZERO);
    accessed.write(out, modified);
    changed.write(out, modified);
    switch (type()) {
      case Mode.FILE -> out.varint(size).signed(size - allocated);
      case Mode.DIRECTORY -> out.varint(parent).varint(nextPosition);
      case Mode.SYMLINK -> out.sized(target);
      default -> out.u32(device);
    }
    if (!extras.isNone()) {
      extras.write(out, changed);
    }
    return out.toArray();
  }

  static Inode decode(long number, Slice value) throws CorruptException {
    ByteReader in = new ByteReader("an inode", value);
    Inode inode = new Inode(number, in.upTo(Mode.TYPE | Mode.PERMISSIONS));
    inode.uid = (int) in.varint(0xffffffffL);
    inode.gid = (int) in.varint(0xffffffffL);
    inode.links = in.upTo(Integer.MAX_VALUE);
    inode.modified = Timestamp.read(in, Timestamp.ZERO);
    inode.accessed = Timestamp.read(in, inode.modified);
    inode.changed = Timestamp.read(in, inode.modified);
    switch (inode.type()) {
      case Mode.FILE -> {
        inode.size = in.varint();
        inode.allocated = inode.size - in.signed();
      }
      case Mode.DIRECTORY -> {
        inode.parent = InodeNumbers.of(InodeNumbers.snapshot(number), in.varint());
        inode.nextPosition = in.varint();
      }
      case Mode.SYMLINK -> {
        inode.target = in.sized().copy();
        inode.size = inode.target.length;
      }
      default -> inode.device = in.u32();
    }
    if (in.remaining() > 0) {
      inode.extras = InodeExtras.read(in, inode.changed);
    }
    return inode;
  }
}
