package org.dedupfs.core.placement;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.error.UnreachableException;

/**
 * Which targets hold a shard of which blobs in one folder. A blob exists if there are enough shards
 * to read it, and a target that is up to date has one. So a put that was cut short leaves nothing,
 * and a stale target brings nothing back.
 */
final class ShardHolders {
  private final int needed;
  private final Map<Blob, Set<Member>> byBlob = new HashMap<>();
  private final Set<String> folders = new HashSet<>();
  private final List<Member> counted = new ArrayList<>();
  private final Set<Member> upToDate = new HashSet<>();

  private ShardHolders(int needed) {
    this.needed = needed;
  }

  /** Asks every target that is online, and waits for all. */
  static ShardHolders full(Roster roster, String folder) throws IOException {
    return take(roster, folder, false);
  }

  /** Waits only until slower targets could no longer change which blobs exist. */
  static ShardHolders quick(Roster roster, String folder) throws IOException {
    return take(roster, folder, true);
  }

  Listing listing() {
    return new Listing(
        byBlob.keySet().stream().filter(this::exists).toList(), List.copyOf(folders));
  }

  /** The blobs that exist, but of which a target that answered lacks its shard. */
  List<Blob> incomplete() {
    return listing().blobs().stream()
        .filter(blob -> holders(blob).size() < counted.size())
        .toList();
  }

  /** The same, for only the targets that are up to date. */
  List<Blob> incompleteWhereOk() {
    return listing().blobs().stream().filter(blob -> !holders(blob).containsAll(upToDate)).toList();
  }

  /** The blobs that do not exist, but of which shards are left. */
  List<Blob> remains() {
    return byBlob.keySet().stream().filter(blob -> !exists(blob)).toList();
  }

  /** Whether only stale targets have any of a blob, which means that it was deleted. */
  boolean isOnlyOnStale(Blob blob) {
    return Collections.disjoint(holders(blob), upToDate);
  }

  private boolean exists(Blob blob) {
    return holders(blob).size() >= needed && !isOnlyOnStale(blob);
  }

  private Set<Member> holders(Blob blob) {
    return byBlob.getOrDefault(blob, Set.of());
  }

  private static ShardHolders take(Roster roster, String folder, boolean quick) throws IOException {
    ShardHolders holders = new ShardHolders(roster.superblock().layout().needed());
    // A target that becomes ok meanwhile may have been listed before it was.
    List<Member> ok = roster.members().stream().filter(Member::isOk).toList();
    try (ParallelQuery<Listing> query =
        new ParallelQuery<>(
            ParallelQuery.PATIENCE, member -> roster.list(member, folder).untagged())) {
      roster.online().forEach(query::ask);
      while (query.awaited() > 0 && !(quick && holders.isSettled(query.awaited()))) {
        ParallelQuery.Answer<Listing> answer = query.next();
        if (answer.value() != null) {
          holders.count(answer.member(), answer.value(), ok.contains(answer.member()));
        }
      }
    }
    if (holders.upToDate.size() < holders.needed) {
      throw new UnreachableException(roster.describeLack());
    }
    return holders;
  }

  private void count(Member member, Listing listing, boolean isOk) {
    counted.add(member);
    if (isOk) {
      upToDate.add(member);
    }
    folders.addAll(listing.folders());
    listing
        .blobs()
        .forEach(blob -> byBlob.computeIfAbsent(blob, key -> new HashSet<>()).add(member));
  }

  private boolean isSettled(int awaited) {
    return upToDate.size() >= needed && awaited < needed && remains().isEmpty();
  }
}
