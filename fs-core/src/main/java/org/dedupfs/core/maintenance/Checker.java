package org.dedupfs.core.maintenance;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.dedupfs.core.commit.Committer;
import org.dedupfs.core.commit.Recovery;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.journal.JournalReader;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.tree.Tree;

/** {@code fsck}: checks a store that is not in use, and repairs as much as it is allowed to. */
public final class Checker {
  public enum Permission {
    /** Write nothing. */
    LOOK,
    /** Make the repairs that lose nothing. */
    MEND,
    /** Also give up what cannot be read, to keep the rest. */
    SALVAGE
  }

  /** How many problems were put right, and how many are still there. */
  public record Result(long repaired, long remaining) {}

  private final Access access;
  private final Settings settings;
  private final Consumer<String> report;

  /** The problems whose repair gives something up. */
  private long grave;

  public Checker(Access access, Settings settings, Consumer<String> report) {
    this.access = access;
    this.settings = settings.withCommitInterval(Duration.ZERO);
    this.report = report;
  }

  public Result run(Permission permission, boolean readData) throws IOException {
    try {
      return check(permission, readData);
    } catch (UncheckedIOException passing) {
      throw requireNonNull(passing.getCause());
    }
  }

  private Result check(Permission permission, boolean readData) throws IOException {
    checkNamespace(permission == Permission.SALVAGE);
    if (grave > 0 && permission != Permission.SALVAGE) {
      return new Result(0, grave);
    }

    try (FileSystem fs =
            FileSystem.open(
                access, settings.withReadOnly(permission == Permission.LOOK), Threads.INLINE);
        Scratch scratch = fs.store().newScratch()) {
      long[] damaged = {0};
      Scrubber.Result scrub =
          new Scrubber(
                  fs.engine(),
                  readData,
                  path -> {
                    damaged[0]++;
                    report.accept("damaged: " + path);
                  })
              .run(scratch, Progress.SILENT);
      if (scrub.repaired() + scrub.repairable() > 0) {
        report.accept(
            scrub.repaired()
                + scrub.repairable()
                + " files of the store are damaged, and have a good twin or parity");
      }
      int flaws = fs.journalFlaw() == JournalReader.Flaw.NONE ? 0 : 1;
      if (flaws > 0) {
        report.accept(fs.journalFlaw().description);
      }
      boolean writes = permission != Permission.LOOK;
      // A store that can do without a target has to get through the check at boot.
      fs.store()
          .storage()
          .targets()
          .lacking()
          .forEach(target -> report.accept("degraded: " + target));
      return new Result(
          grave + scrub.repaired() + (writes ? flaws : 0),
          scrub.repairable() + (writes ? 0 : flaws) + Math.max(damaged[0], scrub.intact() ? 0 : 1));
    }
  }

  /** Repairs the namespace in memory, and keeps the result only if {@code salvage} allows. */
  private void checkNamespace(boolean salvage) throws IOException {
    try (Store store = openStore(settings.withReadOnly(!salvage));
        Scratch scratch = store.newScratch()) {
      Tree tree = new Tree(store.pages(), store.root().tree());
      int lost = tree.dropUnreadable();
      if (lost > 0) {
        problem(lost + " pages of the namespace are lost in both copies");
      }
      Recovery recovered = Recovery.of(store, tree);
      if (recovered.journal().damaged()) {
        problem(
            "the journal is damaged at byte "
                + recovered.journal().length()
                + "; the commits after that are lost");
      }
      List<Long> incomplete = recovered.incompleteFiles(store.root());
      nameIncomplete(recovered.namespace().view(), Set.copyOf(incomplete));
      new TreeRepair(recovered.namespace(), scratch, incomplete, this::problem).run();
      int tails = recovered.files().abandonLost();
      if (tails > 0) {
        problem("the journal holds the ends of " + tails + " files that are lost");
      }
      if (salvage && grave > 0) {
        try (Committer committer = new Committer(store, recovered)) {
          store.index().start(store.dataContainers().open().horizon());
          committer.amend(UnaryOperator.identity());
        }
      }
    }
  }

  private void nameIncomplete(Namespace namespace, Set<Long> files) throws IOException {
    if (!files.isEmpty()) {
      TreeWalk.walk(
          namespace,
          Inode.ROOT,
          TreeWalk.Place.TOP,
          (place, inode) -> {
            if (files.contains(inode.number)) {
              report.accept("damaged: " + place.path() + ", part of which only the journal held");
            }
            return true;
          });
    }
  }

  private Store openStore(Settings chosen) throws IOException {
    try {
      return Store.open(access, chosen, Threads.INLINE);
    } catch (CorruptException e) {
      problem(
          e.getMessage() + "; a new root has the newest tree, but no snapshots and no size limit");
      return Store.open(access, RootFinder.find(access, settings), chosen, Threads.INLINE);
    }
  }

  private void problem(String description) {
    grave++;
    report.accept(description);
  }
}
