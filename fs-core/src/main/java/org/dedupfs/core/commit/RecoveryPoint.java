package org.dedupfs.core.commit;

import java.time.Duration;
import java.time.Instant;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.spool.Spool;
import org.dedupfs.core.store.Store;

/**
 * How far the remote targets are behind the commits, and when a checkpoint has to take those to
 * them. The store's history carries that from one mount to the next. Thread-safe.
 */
@Internal
public final class RecoveryPoint {
  /** How often {@link #isCheckpointDue} has to be asked. */
  public static final Duration TICK = Duration.ofSeconds(1);

  /** Beyond this, the newest roots share one entry, which can only make the age too great. */
  private static final int MAX_ROOTS = 1024;

  private final Store store;

  /** For each root that they lack, or that is to come: when the first of its commits was made. */
  private final NavigableMap<Long, Instant> lacking = new TreeMap<>();

  private Optional<Instant> recorded = Optional.empty();

  /** When the journal got its first commit, as the timer counts. Wall clocks jump at boot. */
  private long journalSince;

  RecoveryPoint(Store store, boolean journalHasCommits) {
    this.store = store;
    journalSince = System.nanoTime() - store.settings().spool().delay().toNanos();
    if (applies()) {
      recorded = store.history().behindSince();
      if (journalHasCommits || recorded.isPresent() || store.storage().hasRootToUpload()) {
        lacking.put(
            store.root().generation() + (journalHasCommits ? 1 : 0), recorded.orElse(now()));
      }
    }
  }

  /**
   * How long ago the newest state that the remote targets hold stopped being the last commit. It is
   * 0 only while it still is.
   */
  public synchronized long ageSeconds() {
    update();
    return since().map(at -> Math.max(1, Duration.between(at, now()).toSeconds())).orElse(0L);
  }

  /** Not while uploads fail: each checkpoint would add to the backlog, and reach nobody. */
  public synchronized boolean isCheckpointDue() {
    update();
    return lacking.containsKey(store.root().generation() + 1)
        && System.nanoTime() - journalSince
            >= store.settings().spool().delay().minus(TICK).toNanos()
        && store.storage().spool().flatMap(Spool::failure).isEmpty();
  }

  /**
   * To be called before a commit is written. The first that the targets will lack also writes the
   * history, or after a crash their lag would count only from the next mount.
   */
  synchronized void committing() {
    long generation = store.root().generation() + 1;
    if (applies() && !lacking.containsKey(generation)) {
      dropHeld();
      lacking.put(
          generation, lacking.size() < MAX_ROOTS ? now() : lacking.pollLastEntry().getValue());
      journalSince = System.nanoTime();
      update();
    }
  }

  /** Notes what has reached the targets meanwhile. */
  public synchronized void update() {
    dropHeld();
    if (!since().equals(recorded)
        && !store.settings().readOnly()
        && store.health().failure().isEmpty()) {
      recorded = since();
      store.history().setBehindSince(recorded);
    }
  }

  private void dropHeld() {
    if (!lacking.isEmpty()) {
      // In this order: a root is in the backlog before it is the store's.
      long newest = store.root().generation();
      lacking.headMap(Math.min(newest, store.storage().newestRemoteRoot()), true).clear();
    }
  }

  private Optional<Instant> since() {
    return lacking.values().stream().findFirst();
  }

  private boolean applies() {
    return store.storage().layout().hasRemote();
  }

  private Instant now() {
    return store.settings().clock().instant();
  }
}
