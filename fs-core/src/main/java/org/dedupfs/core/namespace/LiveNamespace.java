package org.dedupfs.core.namespace;

import java.io.IOException;
import java.time.Clock;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.tree.Mutation;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;

/** The namespace that can be changed. Transactions run one at a time, and reads run beside them. */
public final class LiveNamespace {
  public interface Work<T> {
    T run(Transaction transaction) throws IOException;
  }

  public interface Edit {
    void run(Transaction transaction) throws IOException;
  }

  private final Tree tree;
  private final Namespace view;
  private final Consumer<List<Mutation>> log;
  private final LongConsumer released;
  private final Clock clock;
  private volatile Totals totals = Totals.EMPTY;
  private Totals storedTotals = Totals.EMPTY;
  private Runnable afterChange = () -> {};

  /**
   * {@code log} gets the mutations of each transaction, in order, once they have been applied, and
   * {@code released} the bytes of file data that it let go of.
   */
  public LiveNamespace(
      Tree tree, Consumer<List<Mutation>> log, LongConsumer released, Clock clock) {
    this.released = released;
    this.tree = tree;
    this.view = new Namespace(tree);
    this.log = log;
    this.clock = clock;
  }

  /** Takes up the tree's totals, after it was changed from outside. Inode numbers never go back. */
  public synchronized void loadTotals() throws IOException {
    storedTotals = view.storedTotals();
    totals =
        new Totals(
            Math.max(totals.nextInode(), storedTotals.nextInode()),
            storedTotals.inodes(),
            storedTotals.logicalBytes());
  }

  /** Names what to run after each transaction, before the next begins. */
  @Internal
  public synchronized void afterEachChange(Runnable action) {
    afterChange = action;
  }

  public Namespace view() {
    return view;
  }

  public Totals totals() {
    return totals;
  }

  /** Makes all of the changes that {@code work} asks for or, if it throws, none. */
  public synchronized <T> T compute(Work<T> work) throws IOException {
    Transaction transaction = new Transaction(view, totals, Timestamp.now(clock));
    T result = work.run(transaction);
    apply(transaction.finish());
    totals = transaction.totals();
    released.accept(transaction.releasedBytes());
    afterChange.run();
    return result;
  }

  public void update(Edit edit) throws IOException {
    compute(
        transaction -> {
          edit.run(transaction);
          return true;
        });
  }

  /**
   * Becomes a stored version, and returns the one that it was. None of this is logged, so a
   * checkpoint has to follow.
   */
  public synchronized Namespace revertTo(long page, Pages pages) throws IOException {
    // Reading this path first leaves nothing that could fail halfway.
    new Namespace(new Tree(pages, page)).storedTotals();
    Namespace former = new Namespace(new Tree(pages, tree.flush()));
    tree.reset(page);
    loadTotals();
    renewRootPage();
    return former;
  }

  /**
   * Has the next flush write a root page. The newest has to be the live tree's, for fsck to find.
   */
  public synchronized void renewRootPage() throws IOException {
    apply(List.of(new Mutation.Put(Keys.of(0, Keys.TOTALS), totals.encode())));
  }

  /** Puts the totals into the tree. A commit does this once, rather than each transaction. */
  public synchronized void storeTotals() throws IOException {
    byte[] value = totals.encode();
    if (!Arrays.equals(value, storedTotals.encode())) {
      apply(List.of(new Mutation.Put(Keys.of(0, Keys.TOTALS), value)));
      storedTotals = totals;
    }
  }

  private void apply(List<Mutation> mutations) throws IOException {
    if (!mutations.isEmpty()) {
      tree.apply(mutations);
      log.accept(mutations);
    }
  }
}
