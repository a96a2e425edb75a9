package org.dedupfs.core.placement;

import java.io.IOException;
import java.util.Collections;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.superblock.Layout;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Adds, removes and replaces the targets of a store, beside normal use. One at a time. */
public final class Membership {
  private static final Logger LOG = LoggerFactory.getLogger(Membership.class);

  private final Roster roster;
  private final TargetProber prober;
  private final Spread spread;
  private final Opener opener;
  private final Runnable onAdded;

  Membership(Roster roster, TargetProber prober, Spread spread, Opener opener, Runnable onAdded) {
    this.roster = roster;
    this.prober = prober;
    this.spread = spread;
    this.opener = opener;
    this.onAdded = onAdded;
  }

  /** Adds an empty location. New containers go wherever there is most room. */
  public synchronized void add(String location) throws IOException {
    roster.requireOwner();
    requireSpread("added");
    roster.requireQuorum();
    int number = Collections.max(layout().targets().keySet()) + 1;
    Layout next = roster.actualLayout().with(number, location);
    if (!isHalfAdded(location)) {
      Targets.requireEmpty(location, opener);
    }
    roster.alone(
        () -> {
          long epoch = roster.epochs().current();
          label(location, opener, new Label(roster.superblock().with(next), number, epoch, epoch));
          Member member = roster.newMember(number, location);
          Connector connector = opener.open(location);
          member.measure(connector);
          member.set(new Member.Link(TargetState.OK, "", roster.fenced(member, connector)));
          roster.enrol(member);
          return next;
        });
    roster.relabel();
    onAdded.run();
  }

  /**
   * Moves all that a target holds to the others, and leaves it empty. With {@code lost}, what
   * cannot be read is given up, which may be all of it.
   */
  public synchronized void remove(String location, boolean lost, Visitor<Blob> progress)
      throws IOException {
    Member member = removable(location);
    if (lost && !member.isOk()) {
      drop(member);
      member.close();
      return;
    }
    roster.requireQuorum();
    spread.drain(
        member,
        progress,
        unreadable -> {
          if (unreadable > 0 && !lost) {
            throw new CorruptException(
                unreadable
                    + " files of "
                    + location
                    + " cannot be read; the rest have been moved, and --lost gives those up");
          }
          drop(member);
        });
    if (!member.isHome()) {
      member.perform(connector -> Label.record(connector).delete());
      member.close();
    }
  }

  /**
   * Takes a new location for a target: either the place that it has been moved to, or with striped
   * parity an empty one, which then has to be rebuilt.
   */
  public synchronized void replace(String old, String location) throws IOException {
    roster.requireOwner();
    Member member = find(old);
    if (member.isHome()) {
      throw new StoreException(
          "the store's own directory cannot be replaced; add a target, and remove this one");
    }
    roster.outdateCopies();
    relocate(member, location, prepare(member, location));
  }

  /**
   * Makes each empty location the target that belongs there, to be rebuilt. A dead disk may look
   * empty too, and one that takes no label must not keep the others from being repaired.
   */
  synchronized void adoptBlanks() throws IOException {
    for (Member member : roster.members()) {
      if (member.link().state() == TargetState.BLANK) {
        roster.outdateCopies();
        Layout next;
        try {
          next = prepare(member, member.location);
        } catch (IOException e) {
          LOG.warn("The target {} cannot be rebuilt: {}", member.location, e.getMessage());
          continue;
        }
        relocate(member, member.location, next);
      }
    }
  }

  /** Sees that a location has the target's label, and returns the layout that has it there. */
  private Layout prepare(Member member, String location) throws IOException {
    Layout next = roster.actualLayout().with(member.number, location);
    Occupant occupant = Occupant.at(location, opener, roster.superblock().id());
    if (occupant instanceof Occupant.Ours ours) {
      ours.connector().close();
      if (ours.label().number() != member.number) {
        throw new StoreException(
            location
                + " holds target "
                + ours.label().number()
                + " of this store, not target "
                + member.number);
      } else if (ours.label().epoch() < roster.epochs().current()) {
        requireSpare(member);
      }
    } else {
      Occupant.Other other = (Occupant.Other) occupant;
      if (other.state() != TargetState.BLANK) {
        throw new StoreException(location + " cannot be a target: " + other.remark());
      }
      requireSpare(member);
      label(
          location,
          opener,
          new Label(roster.superblock().with(next), member.number, Label.NEVER, Label.NEVER));
    }
    return next;
  }

  private void relocate(Member member, String location, Layout next) throws IOException {
    roster.alone(
        () -> {
          roster.amend(superblock -> superblock.with(next));
          member.location = location;
          member.set(new Member.Link(TargetState.MISSING, "it is being replaced", null));
          prober.admitAt(member);
          return next;
        });
    roster.relabel();
  }

  static void label(String location, Opener opener, Label label) throws IOException {
    try (Connector connector = opener.open(location)) {
      label.write(connector);
    }
  }

  /**
   * Whether a crash has left a label at a location, and nothing else, before it became a target.
   */
  private boolean isHalfAdded(String location) throws IOException {
    if (Occupant.at(location, opener, roster.superblock().id()) instanceof Occupant.Ours ours) {
      try (Connector connector = ours.connector()) {
        return !layout().targets().containsKey(ours.label().number())
            && Occupant.isBare(connector, Connector.CONTAINERS);
      }
    }
    return false;
  }

  private void drop(Member member) throws IOException {
    roster.amend(superblock -> superblock.with(roster.actualLayout().without(member.number)));
    roster.relabel();
  }

  private Member removable(String location) throws IOException {
    requireSpread("removed");
    Member member = find(location);
    if (roster.members().size() == 1) {
      throw new StoreException(location + " is the only target; add another first");
    }
    return member;
  }

  private Member find(String location) throws StoreException {
    return roster.members().stream()
        .filter(member -> member.location.equals(location))
        .findAny()
        .orElseThrow(
            () ->
                new StoreException(
                    location
                        + " is not a target of this store; dedupfsctl target list names them"));
  }

  private void requireSpare(Member member) throws StoreException {
    if (!layout().striped()) {
      throw new StoreException(
          "without parity across targets, nothing can rebuild "
              + member.location
              + "; add the new target, and remove the old one");
    } else if (roster.members().stream().filter(other -> other != member && other.isOk()).count()
        < layout().needed()) {
      throw new StoreException(
          "too few other targets are up to date to rebuild " + member.location);
    }
  }

  private void requireSpread(String verb) throws StoreException {
    if (layout().striped()) {
      throw new StoreException(
          "parity "
              + layout().parity()
              + " has one target for each shard, so a target can be replaced, but not "
              + verb);
    }
  }

  private Layout layout() {
    return roster.superblock().layout();
  }
}
