package org.dedupfs.cluster.group;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.namespace.Transaction;

/**
 * How a group's namespace holds parts. Each is a file named by its id, with an extent for each
 * chunk. It has one name in {@code /shared}, where any client's push finds it, and one in the
 * directory of each backup that uses it. So the store's own collection frees what no backup needs,
 * beside any number of pushes. An attribute marks each client that has shown that it has the part's
 * content.
 */
record PartFiles(Engine engine) {
  private static final byte[] SHARED = "shared".getBytes(US_ASCII);

  /** The file in {@code /shared}, unless it can take no more names. */
  Optional<Inode> shared(ByteString id) throws IOException {
    return find(SHARED, id).filter(file -> file.links < Limits.LINKS);
  }

  Optional<Inode> in(String backup, ByteString id) throws IOException {
    return find(backup.getBytes(US_ASCII), id);
  }

  boolean isKnownTo(String client, Inode file) throws IOException {
    return view().xattr(file.number, mark(client)) != null;
  }

  List<Extent> extents(Inode file) throws IOException {
    return view().extents(file.number, 0, Parts.MAX_CHUNKS);
  }

  /**
   * Adds a file to a backup and returns true, unless it is no longer the shared one. Needs the
   * gate.
   */
  boolean link(String client, String backup, ByteString id, Inode file) throws IOException {
    return engine
        .namespace()
        .compute(
            transaction -> {
              boolean still = shared(id).filter(now -> now.number == file.number).isPresent();
              if (still) {
                addToBackup(transaction, client, backup, id, transaction.edit(file.number));
              }
              return still;
            });
  }

  /**
   * Adds a new file to a backup, and makes it the shared one. Needs the gate, since before its
   * objects were found.
   */
  void create(String client, String backup, ByteString id, List<Extent> extents)
      throws IOException {
    engine
        .namespace()
        .update(
            transaction -> {
              Inode file = transaction.create(Mode.FILE | 0400);
              file.size = extents.get(extents.size() - 1).end();
              transaction.replaceExtents(file, 0, file.size, extents);
              setName(transaction, directory(transaction, SHARED), id, file);
              addToBackup(transaction, client, backup, id, file);
            });
  }

  /** The backups that have parts here. */
  List<String> backups() throws IOException {
    List<String> backups = new ArrayList<>();
    view().forEachEntry(Inode.ROOT, entry -> backups.add(new String(entry.name(), US_ASCII)));
    backups.remove(new String(SHARED, US_ASCII));
    return backups;
  }

  /** The inode of a backup's directory, if it has parts here. */
  Optional<Long> directoryOf(String backup) throws IOException {
    return Optional.ofNullable(view().lookup(Inode.ROOT, backup.getBytes(US_ASCII)))
        .map(DirectoryEntry::inode);
  }

  /** Deletes the names of these backups, and then the files that no backup has. */
  void delete(List<String> backups) throws IOException {
    for (String backup : backups) {
      byte[] name = backup.getBytes(US_ASCII);
      removeFrom(name, file -> true);
      engine
          .admission()
          .shrink(() -> engine.namespace().update(transaction -> removeIfEmpty(transaction, name)));
    }
    removeFrom(SHARED, file -> file.links == 1);
    engine.admission().shrink(engine.files()::purgeOrphans);
  }

  private void removeFrom(byte[] directoryName, Predicate<Inode> unwanted) throws IOException {
    DirectoryEntry directory = view().lookup(Inode.ROOT, directoryName);
    if (directory == null) {
      return;
    }
    view()
        .forEachEntry(
            directory.inode(),
            listed ->
                engine
                    .admission()
                    .shrink(
                        () ->
                            engine
                                .namespace()
                                .update(
                                    transaction -> {
                                      DirectoryEntry entry =
                                          view().lookup(directory.inode(), listed.name());
                                      if (entry != null
                                          && unwanted.test(view().inode(entry.inode()))) {
                                        removeName(
                                            transaction,
                                            transaction.edit(directory.inode()),
                                            entry);
                                      }
                                    })));
  }

  private void removeIfEmpty(Transaction transaction, byte[] name) throws IOException {
    DirectoryEntry entry = view().lookup(Inode.ROOT, name);
    if (entry != null && view().list(entry.inode(), 0, 1).isEmpty()) {
      Inode root = transaction.edit(Inode.ROOT);
      root.links--;
      transaction.edit(entry.inode()).links = 1;
      removeName(transaction, root, entry);
    }
  }

  private void addToBackup(
      Transaction transaction, String client, String backup, ByteString id, Inode file)
      throws IOException {
    Inode directory = directory(transaction, backup.getBytes(US_ASCII));
    setName(transaction, directory, id, file);
    transaction.putXattr(file.number, mark(client), new byte[0]);
  }

  /** An older file of that name, which may be damaged, loses it. */
  private void setName(Transaction transaction, Inode directory, ByteString id, Inode file)
      throws IOException {
    DirectoryEntry old = view().lookup(directory.number, name(id));
    file.links++;
    if (old != null) {
      removeName(transaction, directory, old);
    }
    transaction.addEntry(directory, name(id), file);
  }

  private Inode directory(Transaction transaction, byte[] name) throws IOException {
    DirectoryEntry entry = view().lookup(Inode.ROOT, name);
    if (entry != null) {
      return transaction.edit(entry.inode());
    }
    Inode directory = transaction.create(Mode.DIRECTORY | 0700);
    directory.links = 2;
    directory.parent = Inode.ROOT;
    Inode root = transaction.edit(Inode.ROOT);
    root.links++;
    transaction.addEntry(root, name, directory);
    return directory;
  }

  private static void removeName(Transaction transaction, Inode directory, DirectoryEntry entry)
      throws IOException {
    transaction.removeEntry(directory, entry);
    Inode inode = transaction.edit(entry.inode());
    if (--inode.links == 0) {
      transaction.orphan(inode);
    }
  }

  private Optional<Inode> find(byte[] directoryName, ByteString id) throws IOException {
    DirectoryEntry directory = view().lookup(Inode.ROOT, directoryName);
    DirectoryEntry entry = directory == null ? null : view().lookup(directory.inode(), name(id));
    return Optional.ofNullable(entry == null ? null : view().find(entry.inode()));
  }

  private Namespace view() {
    return engine.namespace().view();
  }

  private static byte[] name(ByteString id) {
    if (id.size() != Fingerprint.BYTES) {
      throw new IllegalArgumentException("that is not the id of a part");
    }
    return Base64.getUrlEncoder().withoutPadding().encode(id.toByteArray());
  }

  private static byte[] mark(String client) {
    return ("user.known-to." + client).getBytes(US_ASCII);
  }
}
