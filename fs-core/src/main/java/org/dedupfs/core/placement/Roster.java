package org.dedupfs.core.placement;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.connector.RateLimit;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The targets of an open store, and which of them have had every change. All changes pass through
 * here one at a time, and none counts before each target that missed it is known to be stale.
 */
final class Roster implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Roster.class);

  private final Disk disk;
  private final Connector home;
  private final Background background;
  private final RateLimit uploadLimit = new RateLimit(System::nanoTime);

  /** Held for each change, and to alter what is known of the targets. */
  private final ReentrantLock changing = new ReentrantLock(true);

  private volatile Superblock superblock;
  private volatile List<Member> members;
  private volatile Epochs epochs = Epochs.FIRST;

  /** Whether the targets have been given an epoch for this session's changes. */
  private boolean begun;

  private boolean closed;

  /** Whether the targets are another store's, which this one only reads. */
  private volatile boolean reader;

  /** Whether a change was cut short, in this session or an earlier one, and not cleared up. */
  private volatile boolean torn;

  Roster(Disk disk, Superblock superblock, Background background) {
    this.disk = disk;
    this.home = new DirectoryConnector(disk);
    this.superblock = superblock;
    this.background = background;
    this.members =
        superblock.layout().targets().entrySet().stream()
            .map(target -> newMember(target.getKey(), target.getValue()))
            .toList();
  }

  Superblock superblock() {
    return superblock;
  }

  /** In order of number. */
  List<Member> members() {
    return members;
  }

  List<Member> online() {
    return members.stream().filter(Member::isOnline).toList();
  }

  boolean isWhole() {
    return members.stream().allMatch(Member::isOk);
  }

  Epochs epochs() {
    return epochs;
  }

  /** Takes the epochs from the store's record, or else from the labels that have been found. */
  void loadEpochs(List<Label> labels) throws IOException {
    Layout layout = superblock.layout();
    Optional<Epochs> recorded = Epochs.read(home);
    reader = recorded.equals(Optional.of(Epochs.READER));
    epochs =
        recorded
            .filter(own -> !reader)
            .orElseGet(() -> Epochs.infer(labels, layout.targets().size(), layout.needed()));
    if (reader) {
      // The owner goes on giving out epochs.
      epochs = new Epochs(epochs.current(), Long.MAX_VALUE, false);
    }
    torn = epochs.writing();
  }

  boolean isReader() {
    return reader;
  }

  void requireOwner() throws StoreException {
    if (reader) {
      throw new StoreException(
          "the store was made by recover --read-only, so it can only be read (mount -o ro)");
    }
  }

  /** Charged with all that is put on remote targets. */
  RateLimit uploadLimit() {
    return uploadLimit;
  }

  /** The connector through which a target that has been found is to be used. */
  Connector fenced(Member member, Connector connector) {
    return member.isRemote()
        ? new FencedTarget(connector, target -> verify(member, target))
        : connector;
  }

  /** Whether a target that is ok has missed a change to the superblock, such as a new key. */
  boolean hasOutdatedLabel() {
    return members.stream()
        .anyMatch(
            member -> member.isOk() && !member.isHome() && !superblock.equals(member.labelled));
  }

  void reserveAbove(long epoch) throws IOException {
    alone(
        () -> {
          store(new Epochs(epochs.current(), Math.max(epochs.reserved(), epoch), epochs.writing()));
          return epoch;
        });
  }

  boolean isTorn() {
    return torn;
  }

  void clearedUp() {
    torn = false;
  }

  boolean hasQuorum() {
    List<Member> all = members;
    int ok = 0;
    for (Member member : all) {
      ok += member.isOk() ? 1 : 0;
    }
    return ok >= Math.min(all.size(), superblock.layout().needed());
  }

  void requireQuorum() throws UnreachableException {
    if (!hasQuorum()) {
      throw new UnreachableException(describeLack());
    }
  }

  String describeLack() {
    String lacking =
        members.stream()
            .filter(member -> !member.isOk())
            .map(member -> member.status().toString())
            .collect(Collectors.joining("; "));
    int needed = superblock.layout().needed();
    return members.size() == 1
        ? "the target " + lacking
        : "the store needs "
            + (needed == members.size() ? "all" : needed)
            + " of its "
            + members.size()
            + " targets, but "
            + lacking;
  }

  /** Runs something that no change may overlap. */
  <T> T alone(Operation<T> task) throws IOException {
    changing.lock();
    try {
      if (closed) {
        throw new InterruptedIOException("the store is closed");
      }
      return task.run();
    } finally {
      changing.unlock();
    }
  }

  /**
   * Runs a change. It takes the targets on which it fails offline, and then enough must be left.
   */
  <T> T change(Operation<T> change) throws IOException {
    return alone(
        () -> {
          requireQuorum();
          if (!begun) {
            advance(true);
          }
          boolean done = false;
          try {
            T result = change.run();
            requireQuorum();
            if (members.stream().anyMatch(member -> !member.isOk() && member.mayLookCurrent)) {
              advance(true);
            }
            done = true;
            return result;
          } finally {
            torn |= !done;
          }
        });
  }

  /**
   * Stores a blob on a target. A directory is first checked, as its disk may have been unmounted.
   */
  Blob put(Member member, String name, Slice bytes) throws IOException {
    return member.require(
        connector -> {
          verifyIfLocal(member, connector);
          uploadLimit.spend(member.isRemote() ? bytes.length() : 0);
          Blob blob = connector.put(name, bytes);
          member.served();
          member.measure(connector);
          return blob;
        });
  }

  /** Lists a target. A directory that has gone would otherwise pass for an empty one. */
  Listing list(Member member, String folder) throws IOException {
    return member.require(
        connector -> {
          Listing listing = connector.list(folder);
          if (listing.isEmpty()) {
            verifyIfLocal(member, connector);
          }
          return listing;
        });
  }

  void verifyIfLocal(Member member, Connector connector) throws IOException {
    if (!member.isHome() && !member.isRemote()) {
      verify(member, connector);
    }
  }

  /** Makes a stale target count again, if it has stayed online since it had {@code link}. */
  void promote(Member member, Member.Link link) throws IOException {
    change(
        () -> {
          if (member.link().equals(link)) {
            member.mayLookCurrent = true;
            relabel(member, epochs.current(), epochs.current());
            member.promote(link);
          }
          return member;
        });
  }

  /** Stores a new superblock. The labels get it with the next change, or from {@link #relabel}. */
  void amend(UnaryOperator<Superblock> amendment) throws IOException {
    alone(
        () -> {
          requireOwner();
          Superblock next = amendment.apply(superblock);
          if (!next.layout().isAtHome()) {
            store(epochs);
          }
          next.write(disk);
          superblock = next;
          members =
              members.stream()
                  .filter(member -> next.layout().targets().containsKey(member.number))
                  .toList();
          begun = false;
          return next;
        });
  }

  /** Adds a target that has its label, and the highest number. The caller is {@link #alone}. */
  void enrol(Member member) throws IOException {
    List<Member> old = members;
    members = Stream.concat(old.stream(), Stream.of(member)).toList();
    try {
      amend(known -> known.with(actualLayout()));
    } catch (IOException e) {
      members = old;
      throw e;
    }
  }

  /** With each target where it has been found. */
  Layout actualLayout() {
    Map<Integer, String> targets = new TreeMap<>();
    members.forEach(member -> targets.put(member.number, member.location));
    return new Layout(targets, superblock.layout().parity(), superblock.layout().striped());
  }

  /** Brings the labels up to date with the superblock, if enough targets are there. */
  void relabel() throws IOException {
    if (hasQuorum()) {
      alone(() -> advance(true));
    }
  }

  /** Makes stale any copy of a target that has been taken since this session's first change. */
  void outdateCopies() throws IOException {
    try {
      alone(() -> begun ? advance(true) : epochs);
    } catch (UnreachableException e) {
      LOG.debug("Too few targets are there for a new epoch", e);
    }
  }

  /** Ends this session's changes, so that a copy of a target made during it shows as stale. */
  @Override
  public void close() {
    changing.lock();
    try {
      if (!closed && begun && hasQuorum()) {
        advance(torn && superblock.layout().striped());
      }
    } catch (IOException e) {
      LOG.warn("Cannot update the labels of the targets: {}", e.getMessage());
    } finally {
      closed = true;
      changing.unlock();
    }
    members.forEach(Member::close);
  }

  Member newMember(int number, String location) {
    Member member = new Member(number, location, background);
    if (member.isHome()) {
      member.set(new Member.Link(TargetState.OK, "", home));
    }
    return member;
  }

  private void verify(Member member, Connector connector) throws IOException {
    long least = member.isOk() && members.contains(member) ? epochs.current() : Label.NEVER;
    Label label = Label.read(connector).orElseThrow(() -> new IOException("its label is gone"));
    if (!label.superblock().id().equals(superblock.id())
        || label.number() != member.number
        || label.epoch() < least
        || label.epoch() > epochs.reserved()) {
      throw new IOException("its label has changed");
    }
  }

  /**
   * Gives a new epoch to the targets that are ok. One that fails may have got it, so that takes
   * another.
   */
  private Epochs advance(boolean writing) throws IOException {
    while (!superblock.layout().isAtHome()) {
      // A target may fail at any moment, so the quorum is that of the very ones which get the
      // epoch.
      List<Member> ok = members.stream().filter(Member::isOk).toList();
      if (ok.size() < superblock.layout().needed()) {
        throw new UnreachableException(describeLack());
      }
      Epochs old = epochs;
      long next = old.reserved() + 1;
      store(new Epochs(old.current(), next, old.writing() || writing));
      List<Member> labelled = ok.stream().filter(member -> !member.isHome()).toList();
      ok.forEach(member -> member.mayLookCurrent = true);
      List<Label> written =
          ParallelQuery.survivors(labelled, member -> relabel(member, next, old.current()));
      if (written.size() == labelled.size()) {
        store(new Epochs(next, next, writing));
        members.forEach(member -> member.mayLookCurrent = ok.contains(member));
        break;
      }
    }
    begun = true;
    return epochs;
  }

  private Label relabel(Member member, long epoch, long previous) throws IOException {
    Label label = new Label(superblock, member.number, epoch, previous);
    return member.require(
        connector -> {
          verify(member, connector);
          label.write(connector);
          member.labelled = label.superblock();
          return label;
        });
  }

  private void store(Epochs next) throws IOException {
    requireOwner();
    next.write(home);
    epochs = next;
  }
}
