package org.dedupfs.core.placement;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Visitor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings striped targets back into step: after a crash, and when one is stale or new. */
final class Rebuilder {
  private static final Logger LOG = LoggerFactory.getLogger(Rebuilder.class);

  private final Roster roster;
  private final Striped striped;

  Rebuilder(Roster roster, Striped striped) {
    this.roster = roster;
    this.striped = striped;
  }

  /**
   * Runs before a store is used that was not closed cleanly. A target that is away may hold the
   * rest of a blob that the crash cut short. So it is made stale, and the parts that are here are
   * deleted, or that blob would appear on its return.
   */
  void afterCrash() throws IOException {
    if (roster.isTorn() && roster.hasQuorum() && !roster.isWhole()) {
      roster.change(() -> roster);
      sweep(Connector.CONTAINERS, true, false, blob -> {});
      roster.clearedUp();
    }
  }

  /** As {@link #catchUp}, and no other caller takes over the work that {@code change} makes due. */
  synchronized long catchUpAfter(Action change, Visitor<Blob> progress) throws IOException {
    change.run();
    return catchUp(progress);
  }

  /** Does what is due, beside normal use. Returns how many blobs it made whole. */
  synchronized long catchUp(Visitor<Blob> progress) throws IOException {
    Map<Member, Member.Link> stale = new HashMap<>();
    for (Member member : roster.members()) {
      Member.Link link = member.link();
      if (link.state() == TargetState.STALE) {
        stale.put(member, link);
      }
    }
    boolean torn = roster.isTorn() && roster.isWhole();
    if ((stale.isEmpty() && !torn) || !roster.hasQuorum()) {
      return 0;
    }
    stale.keySet().forEach(member -> LOG.info("Rebuilding the target {}", member.location));
    long mended = sweep(Connector.CONTAINERS, false, true, progress);
    for (Map.Entry<Member, Member.Link> member : stale.entrySet()) {
      roster.promote(member.getKey(), member.getValue());
    }
    if (torn) {
      roster.change(() -> roster);
      roster.clearedUp();
    }
    return mended;
  }

  /**
   * Completes blobs, on stale targets too if {@code fill} is set, and deletes the remains of those
   * that do not exist. Unless {@code all} is set, it keeps those that a target which is away might
   * make readable again, or that no crash accounts for.
   */
  private long sweep(String folder, boolean all, boolean fill, Visitor<Blob> progress)
      throws IOException {
    ShardHolders holders =
        roster.alone(
            () -> {
              ShardHolders taken = striped.count(folder);
              boolean everything = all || (roster.isTorn() && roster.isWhole());
              List<Blob> remains =
                  taken.remains().stream()
                      .filter(blob -> everything || taken.isOnlyOnStale(blob))
                      .toList();
              for (Blob blob : remains) {
                roster.change(() -> striped.deleteShards(blob));
              }
              if (!remains.isEmpty()) {
                striped.sync(folder);
              }
              return taken;
            });
    long mended = 0;
    for (Blob blob : fill ? holders.incomplete() : holders.incompleteWhereOk()) {
      progress.visit(blob);
      mended += striped.mend(blob, true).made();
    }
    for (String child : holders.listing().folders()) {
      mended += sweep(child, all, fill, progress);
    }
    return mended;
  }
}
