package org.dedupfs.core.fs;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.SnapshotList;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;
import org.jspecify.annotations.Nullable;

/**
 * Snapshots, and the directory {@code .snapshots} that shows them. Making or deleting one only
 * writes a root.
 */
public final class Snapshots {
  public static final String DIRECTORY = ".snapshots";

  private static final byte[] DIRECTORY_NAME = DIRECTORY.getBytes(US_ASCII);
  private static final int MAX_COMPARED_PAGES = 256;

  /** Keeps a snapshot from being deleted, until it is closed. */
  @Internal
  public final class Hold implements AutoCloseable {
    private final Snapshot snapshot;

    private Hold(Snapshot snapshot) {
      this.snapshot = snapshot;
    }

    public Snapshot snapshot() {
      return snapshot;
    }

    @Override
    public void close() {
      holds.remove(this);
    }
  }

  private final Engine engine;
  private final Set<Hold> holds = ConcurrentHashMap.newKeySet();
  private final AtomicLong restores = new AtomicLong();

  Snapshots(Engine engine) {
    this.engine = engine;
  }

  public SnapshotList list() {
    return engine.store().root().snapshots();
  }

  /** Fails unless a new snapshot can have this name. */
  public void checkVacant(String name) throws IOException {
    checkName(name);
    engine.admission().requireWritable();
    if (list().find(name).isPresent()) {
      throw Errno.EEXIST.exception("there is already a snapshot '" + name + "'");
    } else if (list().all().size() >= SnapshotList.MAX) {
      throw Errno.EMLINK.exception(
          "a store keeps at most " + SnapshotList.MAX + " snapshots; delete some");
    }
    checkNumberLeft();
  }

  public synchronized Snapshot create(String name) throws IOException {
    checkVacant(name);
    return engine
        .committer()
        .amend(
            root ->
                root.withSnapshots(
                    root.snapshots()
                        .plus(
                            name,
                            root.tree(),
                            now(),
                            engine.namespace().totals().logicalBytes(),
                            now())))
        .snapshots()
        .named(name);
  }

  @Internal
  public synchronized Hold hold(String name) throws ErrnoException {
    Hold hold = new Hold(list().named(name));
    holds.add(hold);
    return hold;
  }

  @Internal
  public boolean isHeld(String name) {
    return holds.stream().anyMatch(hold -> hold.snapshot.name().equals(name));
  }

  /** As the other, in place of none. */
  @Internal
  public Snapshot adopt(String name, Tree tree, Timestamp created) throws IOException {
    return adopt("", name, tree, created);
  }

  /**
   * Makes a snapshot of a tree that was built apart from the live one, in place of the snapshot
   * {@code replaced} if there is one. No collection may have run since the tree's objects were
   * claimed.
   */
  public synchronized Snapshot adopt(String replaced, String name, Tree tree, Timestamp created)
      throws IOException {
    if (!name.equals(replaced) || list().find(name).isEmpty()) {
      checkVacant(name);
    }
    checkNotHeld(replaced);
    checkNumberLeft();
    long logicalBytes = new Namespace(tree).storedTotals().logicalBytes();
    long[] page = new long[1];
    return engine
        .committer()
        .amend(
            () -> {
              page[0] = tree.flush();
              engine.namespace().renewRootPage();
            },
            root ->
                root.withSnapshots(
                    root.snapshots()
                        .minus(Set.of(replaced), now())
                        .plus(name, page[0], created, logicalBytes, now())))
        .snapshots()
        .named(name);
  }

  /**
   * Deletes all of the snapshots or, if one does not exist, none. A collection frees their space.
   */
  public synchronized void delete(Set<String> names) throws IOException {
    engine.admission().requireWritable();
    long bytes = 0;
    long largest = 0;
    for (String name : names) {
      Snapshot snapshot = list().named(name);
      checkNotHeld(name);
      bytes += bytesNotInNext(snapshot);
      largest = Math.max(largest, snapshot.logicalBytes());
    }
    engine.store().churn().addAndGet(Math.min(bytes, largest));
    engine.committer().amend(root -> root.withSnapshots(root.snapshots().minus(names, now())));
  }

  /**
   * Makes the live namespace what a snapshot is. Every snapshot stays. It is refused while a file
   * is open.
   *
   * @param replaced is told the namespace that is gone, if it is, even if the commit then fails
   */
  public synchronized void restore(String name, Consumer<Namespace> replaced) throws IOException {
    engine.admission().requireWritable();
    Snapshot snapshot = list().named(name);
    // Damage found here is only an error; during the commit it would stop the store.
    engine.views().of(snapshot).inode(snapshot.rootInode());
    engine.views().of(snapshot).orphans();
    engine
        .committer()
        .amend(
            () -> {
              long open = engine.files().countOpen();
              if (open > 0) {

                throw Errno.EBUSY.exception(
                    "cannot restore while files are open (" + open + "); close them, or unmount");
              }
              engine.store().churn().addAndGet(engine.namespace().totals().logicalBytes());
              replaced.accept(engine.namespace().revertTo(snapshot.tree(), engine.store().pages()));
              restores.incrementAndGet();
              engine.files().purgeOrphans();
            },
            UnaryOperator.identity());
  }

  /**
   * How often the live namespace has been replaced. What a front end knew of it before is stale.
   */
  public long restores() {
    return restores.get();
  }

  public static boolean isDirectoryName(long parent, byte[] name) {
    return parent == Inode.ROOT && Arrays.equals(name, DIRECTORY_NAME);
  }

  Inode directory() {
    SnapshotList snapshots = list();
    Inode inode = new Inode(InodeNumbers.SNAPSHOTS, Mode.DIRECTORY | 0555);
    inode.links = 2 + snapshots.all().size();
    inode.parent = Inode.ROOT;
    inode.touch(snapshots.changed());
    inode.accessed = snapshots.changed();
    return inode;
  }

  @Nullable DirectoryEntry entry(byte[] name) {
    return list().find(new String(name, UTF_8)).map(Snapshots::entry).orElse(null);
  }

  List<DirectoryEntry> entries(long after, int limit) {
    return list().all().stream()
        .map(Snapshots::entry)
        .filter(entry -> entry.position() > after)
        .limit(limit)
        .toList();
  }

  private static DirectoryEntry entry(Snapshot snapshot) {
    return new DirectoryEntry(
        snapshot.name().getBytes(UTF_8),
        snapshot.rootInode(),
        Mode.DIRECTORY,
        DirectoryEntry.FIRST_POSITION + snapshot.number());
  }

  /**
   * About what deleting a snapshot lets go of: the data that the next version of the store no
   * longer has in the same place. If that is not quickly found, it is taken to be all.
   */
  private long bytesNotInNext(Snapshot snapshot) {
    Pages pages = engine.store().pages();
    long next =
        list().all().stream()
            .filter(later -> later.number() > snapshot.number())
            .findFirst()
            .map(Snapshot::tree)
            .orElse(engine.store().root().tree());
    Tree nextTree = new Tree(pages, next);
    long[] bytes = {0};
    Visitor<Tree.Item> count =
        item -> {
          if (Item.decode(item) instanceof Item.Data data) {
            Slice kept = nextTree.get(item.key().copy());
            boolean same = kept != null && Arrays.equals(kept.copy(), item.value().copy());
            bytes[0] += same ? 0 : data.extent().length();
          }
        };
    try {
      return pages.forEachUnshared(snapshot.tree(), next, MAX_COMPARED_PAGES, count)
          ? bytes[0]
          : snapshot.logicalBytes();
    } catch (IOException e) {
      // A snapshot that is damaged or out of reach has to be deletable too.
      return snapshot.logicalBytes();
    }
  }

  private void checkNotHeld(String name) throws ErrnoException {
    if (isHeld(name)) {
      throw Errno.EBUSY.exception("the snapshot '" + name + "' is in use by a send or a receive");
    }
  }

  /** A root with a higher number could not be read. */
  private void checkNumberLeft() throws ErrnoException {
    if (list().nextNumber() > InodeNumbers.MAX_SNAPSHOT) {
      throw Errno.ENOSPC.exception(
          "all snapshot numbers have been used; copy the files to a new store");
    }
  }

  private Timestamp now() {
    return Timestamp.now(engine.store().settings().clock());
  }

  private static void checkName(String name) throws ErrnoException {
    try {
      Limits.checkName(name.getBytes(UTF_8));
      if (name.codePoints()
          .anyMatch(character -> Character.isISOControl(character) || character == 0xfffd)) {
        throw Errno.EINVAL.exception();
      }
    } catch (ErrnoException e) {
      throw e.errno()
          .exception(
              "a snapshot's name is 1 to 255 bytes of UTF-8 with no slash or control character, and is not . or ..");
    }
  }
}
