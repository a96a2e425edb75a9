package org.dedupfs.core.placement;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.connector.Redundant;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.parity.Mender;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.parity.Stripes;
import org.dedupfs.core.parity.Window;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps one shard of every blob on each target, and goes on while enough targets are left. */
final class Striped implements Redundant {
  private static final Logger LOG = LoggerFactory.getLogger(Striped.class);

  private final Roster roster;
  private final Parity parity;
  private final ShardReader reader;

  Striped(Roster roster, Parity parity, Mender mender) {
    this.roster = roster;
    this.parity = parity;
    this.reader = new ShardReader(roster, parity, mender);
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    Blob blob = Blob.of(name, bytes);
    Window window = Stripes.apart(blob, parity).encode(bytes);
    Optional<IOException> full =
        roster.change(
            () -> {
              Optional<IOException> refusal = putShards(roster.online(), blob, window);
              if (refusal.isPresent()) {
                // The caller takes the blob not to exist, so it must not turn up later.
                deleteShards(blob);
                sync(blob.folder());
              }
              return refusal;
            });
    if (full.isPresent()) {
      throw full.get();
    }
    return blob;
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    return reader.read(blob, position, length);
  }

  @Override
  public Listing list(String folder) throws IOException {
    return ShardHolders.quick(roster, folder).listing();
  }

  @Override
  public void delete(Blob blob) throws IOException {
    roster.change(() -> deleteShards(blob));
  }

  @Override
  public void sync(String folder) throws IOException {
    onEach(connector -> connector.sync(folder));
  }

  /**
   * A blob that a crash left with just enough shards gets the rest, before anything relies on it.
   */
  @Override
  public void tidy(String folder) throws IOException {
    if (roster.isTorn()) {
      for (Blob blob : roster.alone(() -> count(folder)).incompleteWhereOk()) {
        mend(blob, true);
      }
    }
  }

  /** Frees half-written files, and counts the shards. No change may overlap it. */
  ShardHolders count(String folder) throws IOException {
    onEach(connector -> connector.tidy(folder));
    return ShardHolders.full(roster, folder);
  }

  /** The target with least room decides. Targets on one filesystem share its room. */
  @Override
  public Disk.Capacity capacity() throws IOException {
    List<Disk.Capacity> known = new ArrayList<>();
    for (Member member : roster.members()) {
      if (member.isOk() || !roster.hasQuorum()) {
        member.capacity().ifPresent(known::add);
      }
    }
    long total = known.isEmpty() ? 0 : Long.MAX_VALUE;
    long free = total;
    for (Disk.Capacity capacity : known) {
      long sharers =
          known.stream().filter(other -> other.medium().equals(capacity.medium())).count();
      total = Math.min(total, capacity.total() / sharers);
      free = Math.min(free, capacity.free() / sharers);
    }
    return new Disk.Capacity(total, free, this).times(parity.shards() / parity.expansion());
  }

  @Override
  public void checkHealth() throws IOException {
    roster.requireQuorum();
  }

  @Override
  public Repairs mend(Blob blob, boolean write) throws IOException {
    Window window = Stripes.apart(blob, parity).all();
    List<Member> sound = new ArrayList<>();
    List<Member> damaged = new ArrayList<>();
    List<Member> lacking = new ArrayList<>();
    for (ParallelQuery.Answer<byte[]> answer :
        ParallelQuery.all(
            roster.online(),
            ParallelQuery.PATIENCE,
            member -> member.call(reader.fetch(blob, window)))) {
      Member member = answer.member();
      if (answer.value() != null) {
        (window.offer(reader.shardOn(member, blob), answer.value()) ? sound : damaged).add(member);
      } else if (member.isOnline()) {
        lacking.add(member);
      }
    }
    roster.requireQuorum();
    // With stripes beyond repair, a missing shard still gets the others; but nothing is
    // overwritten.
    List<Member> needy = new ArrayList<>(lacking);
    needy.addAll(window.restoreAll() ? damaged : List.of());
    sound.addAll(damaged);
    if (needy.isEmpty() || sound.size() < parity.data()) {
      return Repairs.NONE;
    }
    return !write
        ? Repairs.one(false)
        : roster.change(() -> isStillOn(sound, blob) ? rewrite(needy, blob, window) : Repairs.NONE);
  }

  @Override
  public void close() {
    roster.close();
  }

  /** Needs to be inside a change. */
  Blob deleteShards(Blob blob) throws IOException {
    ask(
        member ->
            member.perform(
                connector -> {
                  connector.delete(reader.file(blob));
                  member.measure(connector);
                }));
    return blob;
  }

  private Repairs rewrite(List<Member> members, Blob blob, Window window) throws IOException {
    List<Member> online = members.stream().filter(Member::isOnline).toList();
    boolean repair = online.stream().anyMatch(Member::isOk);
    if (putShards(online, blob, window).isPresent()) {
      return Repairs.one(false);
    } else if (repair) {
      LOG.info("Repaired {} from its parity", blob.name());
    }
    return Repairs.one(true);
  }

  /** Whether a blob has escaped deletion since these targets had it. */
  private boolean isStillOn(List<Member> holders, Blob blob) {
    for (Member member : holders) {
      try {
        if (member.isOk()) {
          member.call(connector -> connector.read(reader.file(blob), 0, 1));
          return true;
        }
      } catch (IOException e) {
        LOG.debug("{} no longer gives {}", member.location, blob.name(), e);
      }
    }
    return false;
  }

  /**
   * Returns the refusal of a target that is ok, but full. One that fails otherwise goes offline.
   */
  private Optional<IOException> putShards(List<Member> members, Blob blob, Window window)
      throws IOException {
    Map<Member, Slice> shards = new HashMap<>();
    members.forEach(member -> shards.put(member, window.shard(reader.shardOn(member, blob))));
    IOException full = null;
    for (ParallelQuery.Answer<Blob> answer :
        ParallelQuery.all(
            members,
            ParallelQuery.PATIENCE,
            member -> roster.put(member, blob.taggedName(), requireNonNull(shards.get(member))))) {
      IOException failure = answer.failure();
      if (failure != null && Errno.of(failure) == Errno.ENOSPC && answer.member().isOk()) {
        full = failure;
      } else if (failure != null) {
        answer.member().fail(failure);
      }
    }
    return Optional.ofNullable(full);
  }

  private void onEach(Visitor<Connector> action) throws IOException {
    ask(member -> member.perform(action));
  }

  /** A target that fails goes offline. */
  private void ask(ParallelQuery.Question<Member> request) throws IOException {
    ParallelQuery.survivors(roster.online(), request);
    roster.requireQuorum();
  }
}
