package org.dedupfs.core.fs;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.file.Views;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Transaction;
import org.jspecify.annotations.Nullable;

/** The operations that add, remove and look up names. */
public final class Directories {
  public enum RenameMode {
    REPLACE,
    NO_REPLACE,
    EXCHANGE
  }

  private final LiveNamespace namespace;
  private final Admission admission;
  private final OpenFiles files;
  private final Attributes attributes;
  private final Views views;
  private final Snapshots snapshots;

  Directories(Engine engine, Attributes attributes, Snapshots snapshots) {
    this.namespace = engine.namespace();
    this.admission = engine.admission();
    this.files = engine.files();
    this.views = engine.views();
    this.snapshots = snapshots;
    this.attributes = attributes;
  }

  /** The inode of a name, or null if the directory has no such name. */
  public @Nullable Inode lookup(long directory, byte[] name) throws IOException {
    Limits.checkName(name);
    if (Snapshots.isDirectoryName(directory, name)) {
      return snapshots.directory();
    }
    DirectoryEntry entry =
        directory == InodeNumbers.SNAPSHOTS
            ? snapshots.entry(name)
            : views.of(directory).lookup(directory, name);
    return entry == null ? null : attributes.get(entry.inode());
  }

  /** Up to {@code limit} entries with positions above {@code after}, starting with the two dots. */
  public List<DirectoryEntry> list(long directory, long after, int limit) throws IOException {
    Inode inode = Limits.requireDirectory(attributes.get(directory));
    List<DirectoryEntry> entries = new ArrayList<>();
    if (after < 1) {
      entries.add(new DirectoryEntry(new byte[] {'.'}, directory, Mode.DIRECTORY, 1));
    }
    if (after < 2) {
      entries.add(new DirectoryEntry(new byte[] {'.', '.'}, inode.parent, Mode.DIRECTORY, 2));
    }
    entries.addAll(
        directory == InodeNumbers.SNAPSHOTS
            ? snapshots.entries(after, limit)
            : views.of(directory).list(directory, after, limit));
    return entries.subList(0, Math.min(limit, entries.size()));
  }

  /** Creates a file, a directory or a special file, as the type bits of {@code mode} say. */
  public Inode create(long directory, byte[] name, int mode, int device, Caller caller)
      throws IOException {
    return switch (mode & Mode.TYPE) {
      case Mode.FILE,
          Mode.DIRECTORY,
          Mode.FIFO,
          Mode.SOCKET,
          Mode.BLOCK_DEVICE,
          Mode.CHARACTER_DEVICE ->
          add(directory, name, mode, caller, inode -> inode.device = device);
      default -> throw Errno.EINVAL.exception();
    };
  }

  public Inode symlink(long directory, byte[] name, byte[] target, Caller caller)
      throws IOException {
    if (target.length == 0 || target.length > Limits.SYMLINK_BYTES) {
      throw (target.length == 0 ? Errno.ENOENT : Errno.ENAMETOOLONG).exception();
    }
    return add(
        directory,
        name,
        Mode.SYMLINK | 0777,
        caller,
        inode -> {
          inode.target = target;
          inode.size = target.length;
        });
  }

  /** A file with no name, as for {@code O_TMPFILE}. It lasts as one that has lost its last does. */
  @Internal
  public Inode createUnnamed(long directory, int mode, Caller caller) throws IOException {
    InodeNumbers.requireLive(directory);
    return admission.grow(
        Admission.METADATA,
        () -> {
          Inode created =
              namespace.compute(
                  transaction -> {
                    Inode parent =
                        Protection.toAdd(
                            Limits.requireDirectory(transaction.before().inode(directory)));
                    Inode inode =
                        attributes.create(transaction, Mode.FILE | (mode & Mode.PERMISSIONS));
                    Inheritance.apply(transaction, parent, inode, caller);
                    transaction.orphan(inode);
                    return inode;
                  });
          files.orphaned(created.number);
          return created;
        });
  }

  public Inode link(long existing, long directory, byte[] name) throws IOException {
    return link(existing, directory, name, false);
  }

  /**
   * {@code mayBeUnnamed} is for a caller that lets only the right ones through, as the kernel does.
   */
  @Internal
  public Inode link(long existing, long directory, byte[] name, boolean mayBeUnnamed)
      throws IOException {
    admission.grow(
        Admission.METADATA,
        () -> {
          namespace.update(
              transaction -> {
                Inode parent = vacancy(transaction, directory, name);
                Inode inode = Protection.toChange(transaction.edit(existing));
                if (inode.isDirectory()) {
                  throw Errno.EPERM.exception();
                } else if ((inode.links == 0 && !mayBeUnnamed) || inode.links >= Limits.LINKS) {
                  throw (inode.links == 0 ? Errno.ENOENT : Errno.EMLINK).exception();
                }
                if (inode.links++ == 0) {
                  transaction.adopt(inode);
                }
                inode.changed = transaction.now();
                transaction.addEntry(parent, name, inode);
              });
          files.adopted(existing);
        });
    return attributes.get(existing);
  }

  /** Removes a name. An inode that loses its last stays usable until {@link Contents#forget}. */
  public void unlink(long directory, byte[] name) throws IOException {
    remove(directory, name, false);
  }

  public void rmdir(long directory, byte[] name) throws IOException {
    remove(directory, name, true);
  }

  public void rename(
      long fromDirectory, byte[] fromName, long toDirectory, byte[] toName, RenameMode mode)
      throws IOException {
    rename(fromDirectory, fromName, toDirectory, toName, mode, null);
  }

  /** With a {@code whiteoutOwner}, the old name stays as the device 0:0, as overlayfs needs. */
  @Internal
  public void rename(
      long fromDirectory,
      byte[] fromName,
      long toDirectory,
      byte[] toName,
      RenameMode mode,
      @Nullable Caller whiteoutOwner)
      throws IOException {
    admission.alter(
        () ->
            noteOrphan(
                namespace.compute(
                    transaction -> {
                      Inode from =
                          Protection.toChange(openDirectory(transaction, fromDirectory, fromName));
                      Inode to = openDirectory(transaction, toDirectory, toName);
                      DirectoryEntry source = existing(transaction, from, fromName);
                      DirectoryEntry target =
                          mode == RenameMode.EXCHANGE
                              ? existing(transaction, to, toName)
                              : transaction.before().lookup(toDirectory, toName);
                      if (target != null && mode == RenameMode.NO_REPLACE) {
                        throw Errno.EEXIST.exception();
                      }
                      if (target != null && target.inode() == source.inode()) {
                        return Optional.empty();
                      }
                      Inode moved = move(transaction, source, from, to);
                      if (target != null && mode == RenameMode.EXCHANGE) {
                        transaction.redirectEntry(Protection.toChange(to), target, moved);
                        transaction.redirectEntry(
                            from, source, move(transaction, target, to, from));
                        return Optional.empty();
                      }
                      if (whiteoutOwner == null) {
                        transaction.removeEntry(from, source);
                      } else {
                        transaction.redirectEntry(
                            from, source, whiteout(transaction, from, whiteoutOwner));
                      }
                      if (target != null) {
                        transaction.redirectEntry(Protection.toChange(to), target, moved);
                        return dropLink(transaction, to, target, moved.isDirectory());
                      } else if (fromDirectory == toDirectory && whiteoutOwner == null) {
                        // At the end, a listing that is under way would meet it again, and might
                        // never end.
                        transaction.putEntry(
                            to,
                            new DirectoryEntry(
                                toName, moved.number, moved.type(), source.position()));
                      } else {
                        transaction.addEntry(to, toName, moved);
                      }
                      return Optional.empty();
                    })));
  }

  private Inode whiteout(Transaction transaction, Inode directory, Caller owner)
      throws IOException {
    Inode inode = attributes.create(transaction, Mode.CHARACTER_DEVICE);
    Inheritance.apply(transaction, directory, inode, owner);
    inode.links = 1;
    return inode;
  }

  private Inode add(
      long directory, byte[] name, int mode, Caller caller, Consumer<Inode> initialise)
      throws IOException {
    return admission.grow(
        Admission.METADATA,
        () ->
            namespace.compute(
                transaction -> {
                  Inode parent = vacancy(transaction, directory, name);
                  Inode inode =
                      attributes.create(transaction, mode & (Mode.TYPE | Mode.PERMISSIONS));
                  initialise.accept(inode);
                  Inheritance.apply(transaction, parent, inode, caller);
                  inode.links = 1;
                  if (inode.isDirectory()) {
                    inode.links++;
                    inode.parent = directory;
                    parent.links++;
                  }
                  transaction.addEntry(parent, name, inode);
                  return inode;
                }));
  }

  private void remove(long directory, byte[] name, boolean isDirectory) throws IOException {
    admission.shrink(
        () ->
            noteOrphan(
                namespace.compute(
                    transaction -> {
                      Inode parent =
                          Protection.toChange(openDirectory(transaction, directory, name));
                      DirectoryEntry entry = existing(transaction, parent, name);
                      transaction.removeEntry(parent, entry);
                      return dropLink(transaction, parent, entry, isDirectory);
                    })));
  }

  private void noteOrphan(Optional<Inode> orphan) {
    orphan.ifPresent(inode -> files.orphaned(inode.number));
  }

  /** Counts one name fewer, and returns the inode if that was its last. */
  private static Optional<Inode> dropLink(
      Transaction transaction, Inode parent, DirectoryEntry entry, boolean isDirectory)
      throws IOException {
    Inode inode = Protection.toChange(transaction.edit(entry.inode()));
    if (inode.isDirectory() != isDirectory) {
      throw (isDirectory ? Errno.ENOTDIR : Errno.EISDIR).exception();
    }
    if (isDirectory) {
      if (!transaction.before().list(inode.number, 0, 1).isEmpty()) {
        throw Errno.ENOTEMPTY.exception();
      }
      parent.links--;
    }
    inode.links = isDirectory ? 0 : inode.links - 1;
    inode.changed = transaction.now();
    if (inode.links > 0) {
      return Optional.empty();
    }
    transaction.orphan(inode);
    return Optional.of(inode);
  }

  /** Updates an entry's inode, and the link counts, for its move between two directories. */
  private static Inode move(Transaction transaction, DirectoryEntry entry, Inode from, Inode to)
      throws IOException {
    Inode inode = Protection.toChange(transaction.edit(entry.inode()));
    inode.changed = transaction.now();
    if (inode.isDirectory() && from.number != to.number) {
      for (long above = to.number;
          above != Inode.ROOT;
          above = transaction.before().inode(above).parent) {
        if (above == inode.number) {
          throw Errno.EINVAL.exception("a directory cannot move into itself");
        }
      }
      inode.parent = to.number;
      from.links--;
      to.links++;
    }
    return inode;
  }

  /** The directory in which a name is about to change. */
  private static Inode openDirectory(Transaction transaction, long directory, byte[] name)
      throws IOException {
    Limits.checkName(name);
    if (Snapshots.isDirectoryName(directory, name)) {
      throw Errno.EROFS.exception("the name " + Snapshots.DIRECTORY + " is reserved in the root");
    }
    Inode inode = Limits.requireDirectory(transaction.edit(directory));
    if (inode.links == 0) {
      throw Errno.ENOENT.exception();
    }
    return Protection.toAdd(inode);
  }

  /** The directory in which a new name is about to appear. */
  private static Inode vacancy(Transaction transaction, long directory, byte[] name)
      throws IOException {
    Inode inode = openDirectory(transaction, directory, name);
    if (transaction.before().lookup(directory, name) != null) {
      throw Errno.EEXIST.exception();
    }
    return inode;
  }

  private static DirectoryEntry existing(Transaction transaction, Inode directory, byte[] name)
      throws IOException {
    DirectoryEntry entry = transaction.before().lookup(directory.number, name);
    if (entry == null) {
      throw Errno.ENOENT.exception();
    }
    return entry;
  }
}
