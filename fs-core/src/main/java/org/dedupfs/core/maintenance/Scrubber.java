package org.dedupfs.core.maintenance;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Container;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.Rewriter;
import org.dedupfs.core.container.Shelf;
import org.dedupfs.core.container.Span;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.object.ObjectReader;
import org.dedupfs.core.object.PageObjects;
import org.dedupfs.core.spool.Spool;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;

/**
 * Reads and checks every object, mends what has a second copy, and names the files that damage has
 * reached.
 */
public final class Scrubber implements RestartableTask<Scrubber.Result> {
  /**
   * What a scrub found.
   *
   * @param repaired the files that it mended from parity or the cache, and the damaged copies of
   *     pages, roots, labels and the superblock that it wrote again
   * @param repairable those that it left, because the store is read-only
   * @param intact whether everything that can be reached can be read
   */
  public record Result(long objects, long bytes, long repaired, long repairable, boolean intact) {}

  private final Engine engine;
  private final Store store;
  private final boolean readData;
  private final Visitor<String> damagedFiles;
  private final boolean writable;
  private IdSet bad = new IdSet();
  private long objects;
  private long bytes;
  private long badCopies;
  private long repaired;
  private boolean reachesBad;
  private boolean naming;

  /**
   * {@code damagedFiles} gets paths from the root. Without {@code readData}, only the tables of
   * data are checked.
   */
  Scrubber(Engine engine, boolean readData, Visitor<String> damagedFiles) {
    this.engine = engine;
    this.store = engine.store();
    this.readData = readData;
    this.damagedFiles = damagedFiles;
    this.writable = !store.settings().readOnly() && store.health().failure().isEmpty();
  }

  @Override
  @Internal
  public Result run(Scratch scratch, Progress progress) throws IOException {
    forgetAllButRepairs(scratch);
    if (readData) {
      checkParity(progress);
    }
    checkRootAndSuperblock();
    Root root = writable ? engine.committer().checkpointAll() : store.root();
    Spans data = Spans.ofData(store, root, progress);
    Spans pages = Spans.ofPages(store, root, progress);
    if (writable) {
      data.tidy();
      pages.tidy();
    }
    // Reading the tables first drops those that the caches hold, so that marking meets their
    // damage.
    data.forEach("reading tables", (span, contents) -> {});
    pages.forEach("reading tables", (span, contents) -> {});
    Marks marks = Marks.of(store, root, scratch, progress);
    pages.forEach("checking the namespace", (span, contents) -> checkPages(span, contents, marks));
    if (readData) {
      ObjectReader uncached =
          new ObjectReader(
              store.dataContainers(),
              store.transforms(),
              store.damage(),
              store.settings().sizes().cache());
      data.forEach(
          "checking data",
          (span, contents) -> {
            for (Entry entry : contents.entries()) {
              checkData(entry, uncached, marks);
            }
            settleCopies(span, contents);
          });
    }
    store.storage().connector().checkHealth();
    boolean intact = marks.damage().isEmpty() && !reachesBad;
    if (!intact) {
      naming = true;
      nameFiles(root, progress);
    }
    if (writable) {
      engine.committer().checkpoint();
      store.storage().awaitUploads();
    }
    if (writable && readData) {
      store.history().scrubbed(intact, repaired);
    }
    return new Result(objects, bytes, repaired, badCopies - repaired, intact);
  }

  @Override
  @Internal
  public boolean canStartAgain() {
    return !naming;
  }

  /** What a run that was stopped has repaired, the next will not find. */
  private void forgetAllButRepairs(Scratch scratch) {
    bad = new IdSet(scratch);
    objects = 0;
    bytes = 0;
    badCopies = repaired;
    reachesBad = false;
  }

  private void checkParity(Progress progress) throws IOException {
    long[] done = {0};
    long total = store.dataContainers().storedBytes() + store.pageContainers().storedBytes();
    count(
        store
            .storage()
            .scrub(
                writable,
                blob ->
                    progress.report(
                        "checking parity", (done[0] += blob.size()) % Math.max(1, total), total)));
  }

  /** Tells a spool whether a container has just been read without damage of its own. */
  private void settleCopies(Span span, Rewriter.Contents contents) throws IOException {
    Optional<Spool> spool = store.storage().spool();
    if (spool.isPresent()) {
      boolean sound =
          contents.complete()
              && contents.entries().stream()
                  .noneMatch(entry -> store.damage().contains(entry.id()));
      Shelf shelf = store.dataContainers().shelves().get(0);
      for (Container container : span.copies().get(0)) {
        count(spool.get().settle(shelf.name(container), sound, writable));
      }
    }
  }

  private void count(Repairs repairs) {
    repaired += repairs.made();
    badCopies += repairs.made() + repairs.left();
  }

  private void checkRootAndSuperblock() throws IOException {
    int badRoots;
    synchronized (engine.committer()) {
      badRoots = store.roots().damagedCopies(store.root().generation());
    }
    int bad = badRoots + Superblock.badCopies(store.disk());
    badCopies += bad;
    if (writable && bad > 0) {
      engine.committer().amend(UnaryOperator.identity());
      store.storage().targets().mendSuperblock();
      repaired += bad;
    }
  }

  private void checkPages(Span span, Rewriter.Contents contents, Marks marks) throws IOException {
    PageObjects pages = store.pageObjects();
    int mendable = 0;

    for (Entry entry : contents.entries()) {
      count(entry);
      int copies = marks.pages.contains(entry.id()) ? pages.badCopies(entry.id()) : 0;

      mendable += copies == span.copies().size() ? 0 : copies;
    }
    badCopies += mendable;
    if (mendable > 0 && writable && contents.complete()) {
      try {
        store
            .pageRewriter()
            .rewrite(
                span.first(),
                span.last(),
                entry ->
                    marks.damage().isEmpty() && !marks.pages.contains(entry.id())
                        ? null
                        : pages.goodCopy(entry.id()));
        repaired += mendable;
      } catch (CorruptException lostPage) {
        // Another read of it may yet succeed, so its container is kept until fsck gives it up.
      }
    }
  }

  private void checkData(Entry entry, ObjectReader reader, Marks marks) throws IOException {
    count(entry);
    if (!marks.isLive(entry.id()) && hasLostBasis(entry, Coding.MAX_DEPTH)) {
      return;
    }
    try {
      if (!Fingerprint.of(Slice.of(reader.read(entry.id())), store.transforms().hashes())
          .equals(entry.info().fingerprint())) {
        store.damage().add(entry.id());
        throw new CorruptException("its fingerprint is wrong");
      }
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      bad.add(entry.id());
      reachesBad |= marks.isLive(entry.id());
    }
  }

  /** A collection may free a dead object's basis and leave the object, which is no damage. */
  private boolean hasLostBasis(Entry entry, int maxDepth) throws IOException {
    for (long id : maxDepth == 0 ? new long[0] : entry.info().coding().bases()) {
      try {
        Entry basis = store.dataContainers().entry(id);
        if (basis == null || hasLostBasis(basis, maxDepth - 1)) {
          return true;
        }
      } catch (CorruptException lostTable) {
        return true;
      }
    }
    return false;
  }

  private void count(Entry entry) {
    objects++;
    bytes += entry.size();
  }

  private void nameFiles(Root root, Progress progress) throws IOException {
    // Pages of its own, so that no cached page can hide that its stored copies are lost.
    Pages uncached =
        new Pages(
            store.pageObjects(), store.settings().sizes().page(), store.settings().sizes().cache());
    Namespace live =
        writable ? new Namespace(new Tree(uncached, root.tree())) : engine.namespace().view();
    new DamagedFiles(store, live, bad, progress, damagedFiles).name(TreeWalk.Place.TOP);
    TreeWalk.Place snapshots = TreeWalk.Place.TOP.child(Snapshots.DIRECTORY.getBytes(UTF_8));
    for (Snapshot snapshot : root.snapshots().all()) {
      new DamagedFiles(
              store,
              new Namespace(new Tree(uncached, snapshot.tree())),
              bad,
              progress,
              damagedFiles)
          .name(snapshots.child(snapshot.name().getBytes(UTF_8)));
    }
  }
}
