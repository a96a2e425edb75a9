package org.dedupfs.core.send;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.fs.Xattrs;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.NamespaceDiff;
import org.dedupfs.core.namespace.Transaction;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.superblock.Feature;
import org.jspecify.annotations.Nullable;

/** Applies the changes to inodes, names and attributes, and checks that they leave a valid tree. */
final class DraftNames {
  private final Store store;
  private final Draft draft;
  private final NameBalance balance = new NameBalance();
  private long last;

  /** The inode that changes are about, as its node left it. */
  private @Nullable Inode current;

  private int attributeNameBytes;

  DraftNames(Store store, Draft draft) throws IOException {
    this.store = store;
    this.draft = draft;
    for (List<Long> orphans = draft.view().orphans();
        !orphans.isEmpty();
        orphans = draft.view().orphans()) {
      for (long orphan : orphans) {
        draft.update(transaction -> transaction.purge(orphan));
      }
    }
  }

  Inode current() throws CorruptException {
    Heading.require(current != null, "a change belongs to no inode");
    return requireNonNull(current);
  }

  void set(Change.Node node) throws IOException {
    long number = node.inode();
    moveTo(number);
    Inode wanted = node.attributes();
    Inode old = draft.view().find(number);
    Heading.require(old == null || old.type() == wanted.type(), "an inode changes its type");
    Heading.require(wanted.isDirectory() || wanted.links > 0, "an inode has no name");
    Heading.require(
        wanted.type() != Mode.SYMLINK || isText(wanted.target),
        "a symbolic link has no possible target");
    draft.update(
        transaction -> {
          Inode inode =
              old == null ? transaction.recreate(number, wanted.mode) : transaction.edit(number);
          if (inode.isFile() && wanted.size < inode.size) {
            transaction.replaceExtents(inode, wanted.size, inode.size, List.of());
          }
          inode.takeAttributes(wanted);
          inode.links = inode.isDirectory() ? Math.max(2, inode.links) : wanted.links;
          inode.parent = wanted.parent;
          inode.extras =
              store.superblock().features().contains(Feature.INODE_EXTRAS)
                  ? wanted.extras
                  : InodeExtras.NONE;
          current = inode;
        });
    last = number;
    balance.inode(current(), 1);
    if (old != null) {
      balance.inode(old, -1);
    }
  }

  void drop(long number) throws IOException {
    moveTo(number);
    Inode old = draft.view().find(number);
    Heading.require(old != null, "it deletes an inode that is not there");
    balance.inode(requireNonNull(old), -1);
    draft
        .view()
        .forEachEntry(number, entry -> balance.entry(number, entry.inode(), entry.type(), -1));
    draft.update(transaction -> transaction.edit(number).links = 0);
    draft.update(transaction -> transaction.purge(number));
    // The number may come again, with another type.
    last = number - 1;
  }

  void set(Change.SetAttribute attribute) throws IOException {
    long number = current().number;
    attributeNameBytes += attribute.name().length + 1;
    Heading.require(
        isText(attribute.name()) && attributeNameBytes <= Limits.XATTR_NAMES_BYTES,
        "an attribute's name is not allowed");
    try {
      Xattrs.check(attribute.name(), attribute.value(), store.superblock().features());
    } catch (ErrnoException e) {
      throw e.errno()
          .exception("the stream has an attribute that this store cannot take: " + e.getMessage());
    }
    draft.update(transaction -> transaction.putXattr(number, attribute.name(), attribute.value()));
  }

  void remove(Change.RemoveAttribute attribute) throws IOException {
    long number = current().number;
    draft.update(transaction -> transaction.removeXattr(number, attribute.name()));
  }

  void link(Change.Link link) throws IOException {
    Heading.require(
        Limits.isName(link.name()) && !Snapshots.isDirectoryName(current().number, link.name()),
        "a name is not allowed");
    unlink(link.name());
    editDirectory(
        (transaction, directory) -> {
          transaction.addEntry(directory, link.name(), new Inode(link.inode(), link.type()));
          count(directory, link.inode(), link.type(), 1);
        });
  }

  void unlink(byte[] name) throws IOException {
    DirectoryEntry entry = draft.view().lookup(current().number, name);
    if (entry != null) {
      editDirectory(
          (transaction, directory) -> {
            transaction.removeEntry(directory, entry);
            count(directory, entry.inode(), entry.type(), -1);
          });
    }
  }

  /** {@code base} is the root page that the draft started from. */
  void check(long base, long nextInode) throws IOException {
    moveTo(Long.MAX_VALUE);
    Inode root = draft.view().find(Inode.ROOT);
    Heading.require(
        root != null && root.isDirectory() && root.parent == Inode.ROOT,
        "it has no root directory");
    Heading.require(!draft.view().hasInodesFrom(nextInode), "an inode's number is too high");
    Heading.require(balance.isEven(), "its names and its inodes do not match");
    try (Scratch scratch = store.newScratch()) {
      IdSet rooted = new IdSet(scratch);
      rooted.add(Inode.ROOT);
      // The base has no ring of directories, so any ring has one that has changed.
      NamespaceDiff.compare(
          store.pages(), base, draft.flush(), number -> requireRooted(number, rooted));
    }
  }

  private void requireRooted(long number, IdSet rooted) throws IOException {
    Inode inode = draft.view().find(number);
    if (inode == null || !inode.isDirectory()) {
      return;
    }
    // Brent's method: a walk in a ring comes back to a mark that moves ever more rarely.
    long mark = 0;
    for (long at = number, steps = 1; !rooted.contains(at); at = parent(at), steps++) {
      Heading.require(at != mark, "a directory is inside itself");
      mark = Long.bitCount(steps) == 1 ? at : mark;
    }
    for (long at = number; rooted.add(at); ) {
      at = parent(at);
    }
  }

  private long parent(long directory) throws IOException {
    return draft.view().inode(directory).parent;
  }

  private void moveTo(long number) throws IOException {
    Heading.require(number > last, "its inodes are out of order");
    if (attributeNameBytes > 0) {
      int bytes = draft.view().xattrNames(last).stream().mapToInt(name -> name.length + 1).sum();
      Heading.require(bytes <= Limits.XATTR_NAMES_BYTES, "an inode has too many attributes");
    }
    attributeNameBytes = 0;
    current = null;
  }

  private void editDirectory(BiConsumer<Transaction, Inode> edit) throws IOException {
    Inode wanted = current();
    Heading.require(wanted.isDirectory(), "a name is in no directory");
    draft.update(
        transaction -> {
          Inode directory = transaction.edit(wanted.number);
          edit.accept(transaction, directory);
          directory.takeAttributes(wanted);
        });
  }

  private void count(Inode directory, long inode, int type, int sign) {
    directory.links += type == Mode.DIRECTORY ? sign : 0;
    balance.entry(directory.number, inode, type, sign);
  }

  private static boolean isText(byte[] bytes) {
    return bytes.length > 0 && IntStream.range(0, bytes.length).noneMatch(i -> bytes[i] == 0);
  }
}
