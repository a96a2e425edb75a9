package org.dedupfs.core.placement;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.connector.RateLimit;
import org.dedupfs.core.connector.Redundant;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.BackOff;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.parity.Mender;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.parity.ReedSolomon;
import org.dedupfs.core.parity.SectorParity;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A store's targets: the one connector that they make together, their state, and their upkeep. */
public final class Targets {
  private static final Logger LOG = LoggerFactory.getLogger(Targets.class);
  private static final Duration PROBE_PAUSE = Duration.ofSeconds(3);
  private static final Duration MENDING_PAUSE = Duration.ofSeconds(1);

  private final Roster roster;
  private final TargetProber prober;
  private final Background background;
  private final Mender mender = new Mender();
  private final BackOff relabelling = new BackOff(PROBE_PAUSE, Duration.ofMinutes(10));
  private final Connector connector;
  private final Membership membership;
  private final @Nullable Rebuilder rebuilder;
  private volatile boolean writable;
  private boolean watching;

  /**
   * Looks at each target. That enough of them are there is for {@link #requireAvailable} to say.
   */
  public Targets(Disk home, Superblock superblock, Opener opener, Background background)
      throws IOException {
    Parity parity = superblock.layout().parity();
    if (parity != null) {
      ReedSolomon.get();
    }
    this.background = background;
    roster = new Roster(home, superblock, background);
    prober = new TargetProber(roster, opener);
    Spread spread = new Spread(roster);
    if (superblock.layout().striped()) {
      Striped striped = new Striped(roster, requireNonNull(parity), mender);
      rebuilder = new Rebuilder(roster, striped);
      connector = striped;
    } else {
      rebuilder = null;
      connector = parity == null ? spread : new SectorParity(spread, parity, mender);
    }
    membership = new Membership(roster, prober, spread, opener, this::watch);
    prober.start();
  }

  /** Refuses a location that cannot be reached, or that holds anything. */
  public static void requireEmpty(String location, Opener opener) throws IOException {
    Occupant.Other found = (Occupant.Other) Occupant.at(location, opener, UUID.randomUUID());
    if (!found.equals(Occupant.EMPTY)) {
      throw new StoreException(location + " cannot be a target: " + found.remark());
    }
  }

  /** Labels the targets of a new store. */
  public static void format(Disk home, Superblock superblock, Opener opener) throws IOException {
    Map<Integer, String> away = superblock.layout().away();
    for (Map.Entry<Integer, String> target : away.entrySet()) {
      Membership.label(
          target.getValue(),
          opener,
          new Label(superblock, target.getKey(), Epochs.FIRST.current(), Epochs.FIRST.current()));
    }
    if (!away.isEmpty()) {
      try (Connector top = new DirectoryConnector(home)) {
        Epochs.FIRST.write(top);
      }
    }
  }

  /** Marks a new directory as that of a store which only reads its targets. */
  @Internal
  public static void markReader(Disk home) throws IOException {
    try (Connector top = new DirectoryConnector(home)) {
      Epochs.READER.write(top);
    }
  }

  @Internal
  public boolean isReader() {
    return roster.isReader();
  }

  /** Refuses if the store only reads its targets. */
  @Internal
  public void requireOwner() throws StoreException {
    roster.requireOwner();
  }

  /** Charged with what goes to remote targets. Whoever sends much waits on it between blobs. */
  @Internal
  public RateLimit uploadLimit() {
    return roster.uploadLimit();
  }

  /** Waits until more may be uploaded. It fails once the store is closing. */
  @Internal
  public void pace() throws IOException {
    background.checkRunning();
    uploadLimit().await(background::checkRunning);
  }

  /**
   * Whether the remote targets have had every change. With parity across targets, changes go on
   * without them; then as many must have as it takes to read the store, or else all.
   */
  @Internal
  public boolean areRemotesCurrent() {
    Layout layout = superblock().layout();
    List<Member> remotes = roster.members().stream().filter(Member::isRemote).toList();
    return !layout.striped()
        || remotes.stream().filter(Member::isOk).count()
            >= Math.min(layout.needed(), remotes.size());
  }

  /** Whether a target has yet to get a change to the superblock, such as a new key. */
  @Internal
  public boolean owesLabels() {
    return writable && roster.hasOutdatedLabel();
  }

  public Connector connector() {
    return connector;
  }

  public Membership membership() {
    return membership;
  }

  public Superblock superblock() {
    return roster.superblock();
  }

  public void setKeys(KeySlots expected, KeySlots next) throws IOException {
    roster.alone(
        () -> {
          if (!superblock().keys().equals(expected)) {
            throw new StoreException(
                "the keys have just been changed by another command; try again");
          }
          roster.amend(superblock -> superblock.with(next));
          return next;
        });
    tryRelabel();
  }

  /**
   * Gives the targets a new epoch, after which no other copy of the store's directory can use them.
   */
  public void relabel() throws IOException {
    roster.relabel();
  }

  /** Switches every feature on. A target that is away learns of that when it is back. */
  @Internal
  public void upgrade() throws IOException {
    roster.amend(Superblock::upgraded);
    tryRelabel();
  }

  /** Writes both copies of the superblock again. */
  public void mendSuperblock() throws IOException {
    roster.amend(UnaryOperator.identity());
  }

  /**
   * Refuses, with their names, if too many targets are away. A spool can wait for remote ones that
   * are out of reach or refuse.
   */
  public void requireAvailable(boolean spooled) throws StoreException {
    long usable =
        status().stream()
            .filter(target -> target.state() == TargetState.OK || (spooled && mayReturn(target)))
            .count();
    if (usable < superblock().layout().needed()) {
      throw new StoreException(roster.describeLack());
    }
  }

  /** Settles what a crash has left, so that what is listed now is what will be listed later. */
  public void afterCrash() throws IOException {
    if (rebuilder != null) {
      rebuilder.afterCrash();
    }
  }

  /**
   * Moves on to epochs that only this user of the targets gives out. Each user in turn has a higher
   * number, and may not see what the last one wrote to a target that is away.
   */
  public void useEpochsOf(long user) throws IOException {
    roster.reserveAbove(user * Epochs.LEAP);
  }

  /** The epoch of the targets that are up to date. It never goes down. */
  public long epoch() {
    return roster.epochs().current();
  }

  /** Starts watching the targets, and if {@code write} is set, repairing and rebuilding them. */
  public void start(boolean write) {
    writable = write;
    if (!superblock().layout().isAtHome()) {
      watch();
    }
    if (write && rebuilder != null) {
      background.repeat("rebuild", PROBE_PAUSE, () -> rebuilder.catchUp(blob -> pace()));
    }
    if (write && connector instanceof Redundant) {
      background.repeat("mend", MENDING_PAUSE, this::mendReported);
    }
  }

  /** Repairs the damage that reads have met. */
  public void mendReported() {
    if (writable && connector instanceof Redundant layer) {
      mender.mendAll(layer);
    }
  }

  /** As last seen. */
  public List<TargetStatus> status() {
    return roster.members().stream().map(Member::status).toList();
  }

  /** Those that are not ok. With any, the store is degraded. */
  public List<TargetStatus> lacking() {
    return status().stream().filter(target -> target.state() != TargetState.OK).toList();
  }

  /** Looks at each target now, and brings its label up to date if this store is writing. */
  public void refresh() throws IOException {
    prober.run(true);
    if (owesLabels()) {
      tryRelabel();
    }
    for (Member member : roster.members()) {
      member.capacity();
    }
  }

  /** Fills the stale targets, and returns how many blobs that took. */
  public long rebuild(Visitor<Blob> progress) throws IOException {
    return rebuilder == null ? 0 : rebuilder.catchUp(progress);
  }

  /**
   * Checks all labels and all parity. With {@code write} it repairs them, and fills blank and stale
   * targets.
   */
  public Repairs scrub(boolean write, Visitor<Blob> progress) throws IOException {
    refresh();
    ParallelQuery.survivors(roster.online(), member -> member.perform(Connector::checkHealth));
    roster.requireQuorum();
    Repairs repairs = checkLabels(write);
    if (write && rebuilder != null) {
      long rebuilt = rebuilder.catchUpAfter(membership::adoptBlanks, progress);
      repairs = repairs.plus(new Repairs(rebuilt, 0));
    }
    return connector instanceof Redundant layer
        ? repairs.plus(layer.scrub(write, progress))
        : repairs;
  }

  private Repairs checkLabels(boolean write) throws IOException {
    List<Member> labelled =
        roster.members().stream().filter(member -> member.isOk() && !member.isHome()).toList();
    long bad =
        ParallelQuery.survivors(
                labelled, member -> member.require(target -> Label.record(target).badCopies()))
            .stream()
            .mapToLong(Integer::longValue)
            .sum();
    roster.requireQuorum();
    if (bad > 0 && write) {
      roster.relabel();
    }
    return write ? new Repairs(bad, 0) : new Repairs(0, bad);
  }

  private synchronized void watch() {
    if (!watching) {
      watching = true;
      background.repeat(
          "probe",
          PROBE_PAUSE,
          () -> {
            prober.run(false);
            if (owesLabels() && !relabelling.isResting()) {
              tryRelabel();
            }
          });
    }
  }

  private void tryRelabel() throws IOException {
    try {
      roster.relabel();
      relabelling.end();
    } catch (UnreachableException e) {
      LOG.info("The labels will be written later, because {}", e.getMessage());
      relabelling.begin();
    }
  }

  private static boolean mayReturn(TargetStatus target) {
    return target.state() == TargetState.UNREACHABLE
        || (target.state() == TargetState.MISSING && Layout.isRemote(target.location()));
  }
}
