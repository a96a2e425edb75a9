package org.dedupfs.core.placement;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.superblock.Layout;

/**
 * Looks at a store's targets: whether those online are still there, and whether the others are
 * back.
 */
final class TargetProber {
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  private final Roster roster;
  private final Opener opener;

  TargetProber(Roster roster, Opener opener) {
    this.roster = roster;
    this.opener = opener;
  }

  /** The first look, which also settles the epochs. */
  synchronized void start() throws IOException {
    Map<String, Occupant> occupants = find(offline());
    List<Label> labels = new ArrayList<>();
    for (Occupant occupant : occupants.values()) {
      if (occupant instanceof Occupant.Ours ours) {
        labels.add(ours.label());
      }
    }
    if (!occupants.isEmpty()) {
      roster.loadEpochs(labels);
    }
    admit(occupants);
  }

  /** With {@code all}, also tries the targets that are resting after failures. */
  synchronized void run(boolean all) throws IOException {
    List<Member> directories =
        roster.online().stream().filter(member -> !member.isHome() && !member.isRemote()).toList();
    ParallelQuery.all(
        directories,
        PATIENCE,
        member ->
            member.require(
                connector -> {
                  roster.verifyIfLocal(member, connector);
                  return member.measure(connector);
                }));
    boolean needed = !roster.hasQuorum();
    List<Member> due = offline().stream().filter(member -> all || member.isDue(needed)).toList();
    admit(find(due));
    due.forEach(Member::searched);
  }

  /** Looks for one target, which is offline, at once. The caller may hold the roster's lock. */
  void admitAt(Member member) throws IOException {
    admit(find(List.of(member)));
  }

  private List<Member> offline() {
    return roster.members().stream().filter(member -> !member.isOnline()).toList();
  }

  private Map<String, Occupant> find(List<Member> members) throws IOException {
    UUID store = roster.superblock().id();
    Map<Member, String> locations = new HashMap<>();
    members.forEach(member -> locations.put(member, member.location));
    Map<String, Occupant> occupants = new TreeMap<>();
    for (ParallelQuery.Answer<Occupant> answer :
        ParallelQuery.all(
            members,
            PATIENCE,
            member -> Occupant.at(requireNonNull(locations.get(member)), opener, store))) {
      occupants.put(
          requireNonNull(locations.get(answer.member())),
          answer.value() != null
              ? answer.value()
              : Occupant.Other.of(requireNonNull(answer.failure())));
    }
    return occupants;
  }

  /** Targets are known by their labels, so it does no harm if they have changed places. */
  private void admit(Map<String, Occupant> occupants) throws IOException {
    if (occupants.isEmpty()) {
      return;
    }
    // Of two copies of one target, the newer counts.
    List<Map.Entry<String, Occupant>> newestFirst = new ArrayList<>(occupants.entrySet());
    newestFirst.sort(
        Comparator.comparingLong(
            found -> found.getValue() instanceof Occupant.Ours ours ? -ours.label().epoch() : 1));
    roster.alone(
        () -> {
          Map<String, Occupant.Other> unused = new TreeMap<>();
          for (Map.Entry<String, Occupant> found : newestFirst) {
            Optional<Occupant.Other> other =
                found.getValue() instanceof Occupant.Ours ours
                    ? admit(found.getKey(), ours)
                    : Optional.of((Occupant.Other) found.getValue());
            other.ifPresent(reason -> unused.put(found.getKey(), reason));
          }
          for (Member member : offline()) {
            Occupant.Other other = unused.get(member.location);
            if (other != null) {
              member.set(new Member.Link(other.state(), other.remark(), null));
            }
          }
          return unused;
        });
  }

  /** Puts a target online, or says why not. */
  private Optional<Occupant.Other> admit(String location, Occupant.Ours found) throws IOException {
    Label label = found.label();
    Optional<Member> owner =
        offline().stream().filter(member -> member.number == label.number()).findAny();
    Optional<Member> tenant =
        offline().stream().filter(member -> member.location.equals(location)).findAny();
    Epochs epochs = roster.epochs();
    if (owner.isEmpty() || tenant.isEmpty() || label.epoch() > epochs.reserved()) {
      found.connector().close();
      return Optional.of(
          new Occupant.Other(
              TargetState.FOREIGN,
              label.epoch() > epochs.reserved()
                  ? "it has been written through another copy of the store's directory"
                  : "it is a spare copy of target " + label.number()));
    }
    Member member = owner.get();
    tenant.get().location = member.location;
    member.location = location;
    member.labelled = label.superblock();
    Connector connector = roster.fenced(member, found.connector());
    Layout layout = roster.superblock().layout();
    boolean emptied =
        layout.striped() && !found.hasContainers() && epochs.current() > Epochs.FIRST.current();
    String expected = layout.targets().getOrDefault(member.number, location);
    if (label.epoch() < epochs.current() || emptied) {
      member.set(
          new Member.Link(
              TargetState.STALE,
              emptied ? "it has no containers" : "it has missed writes",
              connector));
    } else {
      member.set(
          new Member.Link(
              TargetState.OK,
              expected.equals(location) ? "" : "it has been moved from " + expected,
              connector));
    }
    try {
      member.require(member::measure);
    } catch (UnreachableException offlineAgain) {
      // Its link says why.
    }
    return Optional.empty();
  }
}
