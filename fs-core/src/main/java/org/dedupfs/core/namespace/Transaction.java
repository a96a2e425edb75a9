package org.dedupfs.core.namespace;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.tree.Mutation;

/**
 * Collects changes to the namespace. Reads through {@link #before} do not see them, but {@link
 * #edit} gives the same inode each time.
 */
public final class Transaction {
  private final Namespace before;
  private final Timestamp now;
  private final List<Mutation> mutations = new ArrayList<>();
  private final List<Inode> edited = new ArrayList<>();
  private long nextInode;
  private long inodes;
  private long logicalBytes;
  private long releasedBytes;

  Transaction(Namespace before, Totals totals, Timestamp now) {
    this.before = before;
    this.now = now;
    this.nextInode = totals.nextInode();
    this.inodes = totals.inodes();
    this.logicalBytes = totals.logicalBytes();
  }

  public Namespace before() {
    return before;
  }

  public Timestamp now() {
    return now;
  }

  /** An inode whose fields will be stored as they are when the transaction ends. */
  public Inode edit(long number) throws IOException {
    for (Inode inode : edited) {
      if (inode.number == number) {
        return inode;
      }
    }
    InodeNumbers.requireLive(number);
    Inode inode = before.inode(number);
    logicalBytes -= inode.logicalBytes();
    edited.add(inode);
    return inode;
  }

  /** A new inode, with no links, under a number that has never been used. */
  public Inode create(int mode) throws ErrnoException {
    if (!InodeNumbers.isLive(nextInode + 1)) {
      throw Errno.ENOSPC.exception("all inode numbers have been used");
    }
    return recreate(nextInode++, mode);
  }

  /** A blank inode under a number whose own inode has been lost. */
  public Inode recreate(long number, int mode) {
    Inode inode = new Inode(number, mode);
    inode.touch(now);
    inode.accessed = now;
    inodes++;
    edited.add(inode);
    return inode;
  }

  /** Marks an inode that has lost its last name, so that a mount after a crash can delete it. */
  public void orphan(Inode inode) {
    mutations.add(new Mutation.Put(Keys.of(0, Keys.ORPHAN, inode.number), new byte[0]));
  }

  /** For an orphan that gets a name. */
  @Internal
  public void adopt(Inode orphan) {
    mutations.add(Mutation.Delete.only(Keys.of(0, Keys.ORPHAN, orphan.number)));
  }

  /** Deletes an orphan and all that belongs to it, at a cost that does not follow its size. */
  public void purge(long orphan) throws IOException {
    Inode inode = before.find(orphan);
    releasedBytes += inode == null ? 0 : inode.allocated;
    mutations.add(Mutation.Delete.only(Keys.of(0, Keys.ORPHAN, orphan)));
    mutations.add(
        new Mutation.Delete(Keys.of(orphan, Keys.INODE), Keys.of(orphan + 1, Keys.INODE)));
    inodes--;
  }

  /** Gives an inode a name at the end of a directory. Link counts are left to the caller. */
  public void addEntry(Inode directory, byte[] name, Inode inode) {
    putEntry(
        directory, new DirectoryEntry(name, inode.number, inode.type(), directory.nextPosition++));
  }

  /** Points a name at another inode. It keeps its position, so no listing under way can miss it. */
  public void redirectEntry(Inode directory, DirectoryEntry entry, Inode inode) {
    putEntry(
        directory, new DirectoryEntry(entry.name(), inode.number, inode.type(), entry.position()));
  }

  public void removeEntry(Inode directory, DirectoryEntry entry) {
    mutations.add(Mutation.Delete.only(Keys.of(directory.number, Keys.NAME, entry.name())));
    mutations.add(Mutation.Delete.only(Keys.of(directory.number, Keys.POSITION, entry.position())));
    directory.touch(now);
  }

  public void putXattr(long inode, byte[] name, byte[] value) {
    mutations.add(new Mutation.Put(Keys.of(inode, Keys.XATTR, name), value));
  }

  public void removeXattr(long inode, byte[] name) {
    mutations.add(Mutation.Delete.only(Keys.of(inode, Keys.XATTR, name)));
  }

  /**
   * Makes a range of a file hold {@code extents} and otherwise holes. An old extent that crosses an
   * edge keeps its part outside. Call it at most once for a file.
   */
  public void replaceExtents(Inode file, long from, long to, List<Extent> extents)
      throws IOException {
    List<Extent> kept = new ArrayList<>();
    long allocated = file.allocated;
    if (from == 0 && to >= file.size) {
      file.allocated = 0;
    } else {
      before.forEachExtent(
          file.number,
          from,
          to,
          old -> {
            file.allocated -= old.clip(from, to).length();
            if (old.start() < from) {
              kept.add(old.clip(0, from));
            }
            if (old.end() > to) {
              kept.add(old.clip(to, old.end()));
            }
          });
    }
    releasedBytes += allocated - file.allocated;
    if (file.allocated != allocated) {
      mutations.add(
          new Mutation.Delete(
              Keys.of(file.number, Keys.EXTENT, from + 1),
              Keys.of(file.number, Keys.EXTENT, to + 1)));
    }
    for (Extent extent : extents) {
      file.allocated += extent.length();
      kept.add(extent);
    }
    for (Extent extent : kept) {
      mutations.add(
          new Mutation.Put(Keys.of(file.number, Keys.EXTENT, extent.end()), extent.encode()));
    }
  }

  List<Mutation> finish() {
    for (Inode inode : edited) {
      logicalBytes += inode.logicalBytes();
      mutations.add(new Mutation.Put(Keys.of(inode.number, Keys.INODE), inode.encode()));
    }
    return mutations;
  }

  /** Replaces the totals, after counting them afresh. Call it in a transaction of its own. */
  public void setTotals(Totals totals) {
    nextInode = totals.nextInode();
    inodes = totals.inodes();
    logicalBytes = totals.logicalBytes();
  }

  /** How much file data this transaction stops referring to. */
  long releasedBytes() {
    return releasedBytes;
  }

  Totals totals() {
    return new Totals(nextInode, inodes, logicalBytes);
  }

  /** Stores both items of an entry as it is given. */
  public void putEntry(Inode directory, DirectoryEntry entry) {
    mutations.add(
        new Mutation.Put(
            Keys.of(directory.number, Keys.NAME, entry.name()), entry.encodeForName()));
    mutations.add(
        new Mutation.Put(
            Keys.of(directory.number, Keys.POSITION, entry.position()), entry.encodeForPosition()));
    directory.touch(now);
  }
}
