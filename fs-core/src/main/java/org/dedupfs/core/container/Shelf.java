package org.dedupfs.core.container;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * The containers in one folder of a connector. Their names are the only catalogue: a shard is
 * listed when it is first needed, and where two containers overlap the one that replaced the other
 * counts.
 */
public final class Shelf {
  private static final int LAST_READ = 2;

  private final Connector connector;
  private final String folder;
  private final UUID store;
  private final Cache<Container, Table> tables;

  /**
   * The cache may turn away a table that was written with more memory, however often it is used.
   */
  private final Deque<Table> lastRead = new ConcurrentLinkedDeque<>();

  private final GroupReader groups;
  private final ShardListings listings;

  /** By shard, the containers that have a {@linkplain #areRivals rival}. */
  private final Map<Long, Set<Container>> disputed = new ConcurrentHashMap<>();

  /** A shelf that keeps all its listings in memory. */
  public Shelf(Connector connector, String folder, UUID store, long tableCacheBytes) {
    this(connector, folder, store, tableCacheBytes, Scratch.unbounded(), GroupReader.none());
  }

  @Internal
  public Shelf(
      Connector connector,
      String folder,
      UUID store,
      long tableCacheBytes,
      Scratch scratch,
      GroupReader groups) {
    this.groups = groups;
    this.listings = new ShardListings(shard -> listingOf(shard, list(shard)), scratch);
    this.connector = connector;
    this.folder = folder;
    this.store = store;
    this.tables =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(tableCacheBytes)
            .weigher((Container container, Table table) -> table.heapBytes())
            .build();
  }

  /** The container that covers a serial, if any does. */
  public @Nullable Container locate(long serial) throws IOException {
    List<Container> found = overlapping(serial, serial);
    if (found.isEmpty()) {
      return null;
    } else if (disputed.getOrDefault(Container.shardOf(serial), Set.of()).contains(found.get(0))) {
      throw new CorruptException(
          "there are two versions of "
              + name(found.get(0))
              + ", as after copying a store onto a copy that had crashed; delete the older file");
    }
    return found.get(0);
  }

  /** The containers of a shard, in order. */
  public List<Container> containers(long shard) throws IOException {
    return listings.get(shard).overlapping(0, Long.MAX_VALUE);
  }

  /** Those that cover any of a range of serials, which is within one shard. */
  List<Container> overlapping(long first, long last) throws IOException {
    return listings.get(Container.shardOf(first)).overlapping(first, last);
  }

  /** The size of all containers in the shards up to that of {@code lastSerial}. */
  long bytes(long lastSerial) throws IOException {
    long total = 0;
    for (long shard = 0; shard <= Container.shardOf(lastSerial); shard++) {
      total += listings.bytes(shard);
    }
    return total;
  }

  public Table table(Container container) throws IOException {
    Table table = tables.getIfPresent(container);
    for (Iterator<Table> latest = lastRead.iterator(); table == null && latest.hasNext(); ) {
      Table candidate = latest.next();
      table = candidate.container().equals(container) ? candidate : null;
    }
    if (table == null) {
      table = readTable(container);
      tables.put(container, table);
      lastRead.addFirst(table);
      if (lastRead.size() > LAST_READ) {
        lastRead.pollLast();
      }
    }
    return table;
  }

  /**
   * Reads a table from the connector. Whatever the cache held is dropped, so damage shows from now
   * on.
   */
  public Table readTable(Container container) throws IOException {
    Blob blob = blob(container);
    forget(container);
    return Table.read(
        store,
        "container " + name(container),
        container,
        (position, length) -> read(blob, position, length));
  }

  public Encoded read(Container container, Entry entry) throws IOException {
    Group.Member member = entry.member();
    if (member == null || member.group().isVerbatim()) {
      return new Encoded(
          entry.info(), Slice.of(read(blob(container), entry.offset(), entry.size())));
    }
    Slice content = content(container, member.group());
    return new Encoded(entry.info(), content.slice(member.start(), entry.info().length()));
  }

  Slice content(Container container, Group group) throws IOException {
    return groups.content(group, group.length, () -> read(container, group));
  }

  GroupCodec.Packed read(Container container, Group group) throws IOException {
    return new GroupCodec.Packed(
        group.transform, Slice.of(read(blob(container), group.offset, group.size)));
  }

  GroupReader groups() {
    return groups;
  }

  /**
   * Above this, all damage is a {@link CorruptException}. A missing file may have been replaced.
   */
  private byte[] read(Blob blob, long position, int length) throws IOException {
    try {
      return connector.read(blob, position, length);
    } catch (CorruptException | NoSuchFileException e) {
      throw e;
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      throw new CorruptException(
          blob.name() + " cannot be read at byte " + position + ": " + e.getMessage(), e);
    }
  }

  /**
   * Stores a container durably, apart from its twin if it has one, and then deletes those that it
   * replaces.
   */
  Blob put(Table table, Slice bytes, @Nullable Blob twin) throws IOException {
    Container fresh = table.container();
    List<Container> replaced = new ArrayList<>();
    for (Container old : overlapping(fresh.first(), fresh.last())) {
      if (old.name().equals(fresh.name())) {
        // No commit has covered it, or its name would not be in use again.
        delete(old);
      } else {
        replaced.add(old);
      }
    }
    Blob blob =
        twin == null
            ? connector.put(name(fresh), bytes)
            : connector.putApart(name(fresh), bytes, twin);
    Container container = fresh.withTag(blob.tag());
    tables.put(container, table);
    listings.change(container.shard(), listing -> listing.with(container));
    for (Container old : replaced) {
      erase(old);
    }
    return blob;
  }

  public void delete(Container container) throws IOException {
    erase(container);
    listings.change(container.shard(), listing -> listing.without(container));
  }

  void relist(long shard) throws IOException {
    listings.relist(shard, same -> listingOf(shard, list(shard)));
  }

  /**
   * Deletes the half-written files of a shard, and lists it afresh. Returns all of its containers,
   * those that have been replaced too. No put to this shelf may be under way.
   */
  List<Container> tidy(long shard) throws IOException {
    connector.tidy(folder(shard));
    List<Container> listed = new ArrayList<>();
    listings.relist(
        shard,
        same -> {
          listed.addAll(list(shard));
          return listingOf(shard, listed);
        });
    if (current(listed).size() < listed.size()) {
      // A process that was killed may have published a replacement without syncing its name.
      connector.sync(folder(shard));
    }
    return listed;
  }

  /** As {@link #tidy}, and deletes each container that another has replaced in full. */
  void deleteReplaced(long shard, long firstSerial) throws IOException {
    List<Container> listed = tidy(shard);
    NavigableMap<Long, Container> current = current(listed);
    for (Container container : listed) {
      Map.Entry<Long, Container> winner = current.floorEntry(container.first());
      if (container.first() >= firstSerial
          && winner != null
          && winner.getValue().replaces(container)) {
        erase(container);
      }
    }
  }

  /** The highest serial that a container here covers, or 0. */
  long lastSerial() throws IOException {
    long last = 0;
    for (String child : connector.list(folder).folders()) {
      String shard = child.substring(folder.length() + 1);
      if (shard.matches("[0-9a-f]{1,10}")) {
        last =
            Math.max(
                last,
                list(Long.parseLong(shard, 16)).stream()
                    .mapToLong(Container::last)
                    .max()
                    .orElse(0));
      }
    }
    return last;
  }

  public String name(Container container) {
    return folder(container.shard()) + "/" + container.name();
  }

  private Blob blob(Container container) {
    return new Blob(name(container), container.size(), container.tag());
  }

  private String folder(long shard) {
    return folder + "/" + Long.toHexString(shard);
  }

  private void erase(Container container) throws IOException {
    connector.delete(blob(container));
    forget(container);
  }

  private void forget(Container container) {
    tables.invalidate(container);
    lastRead.removeIf(table -> table.container().equals(container));
  }

  private ShardListing listingOf(long shard, List<Container> listed) throws IOException {
    NavigableMap<Long, Container> current = current(listed);
    Set<Container> rivals = new HashSet<>();
    for (Container container : listed) {
      Container chosen = current.get(container.first());
      if (chosen != null && areRivals(chosen, container)) {
        rivals.add(chosen);
      }
    }
    disputed.compute(shard, (same, old) -> rivals.isEmpty() ? null : rivals);
    return ShardListing.of(shard, current.values());
  }

  /**
   * Serials that no commit has covered are given out again, so their ids may stand for other
   * content in a copy of a crashed store. Only their tags tell such files apart, and not by age.
   */
  private boolean areRivals(Container chosen, Container other) throws IOException {
    if (chosen.equals(other) || chosen.generation() > 0 || !chosen.name().equals(other.name())) {
      return false;
    }
    try {
      return !fingerprints(chosen).equals(fingerprints(other));
    } catch (CorruptException e) {
      return true;
    }
  }

  private List<Fingerprint> fingerprints(Container container) throws IOException {
    return readTable(container).entries().stream()
        .map(entry -> entry.info().fingerprint())
        .toList();
  }

  private List<Container> list(long shard) throws IOException {
    return connector.list(folder(shard)).blobs().stream()
        .flatMap(blob -> Container.parse(blob).stream())
        .filter(container -> container.isWithin(shard))
        .toList();
  }

  /** Leaves out the containers that a newer one overlaps. */
  private static NavigableMap<Long, Container> current(List<Container> listed) {
    NavigableMap<Long, Container> current = new TreeMap<>();
    List<Container> newestFirst = new ArrayList<>(listed);
    newestFirst.sort(Container.BY_AGE.reversed());
    for (Container container : newestFirst) {
      Map.Entry<Long, Container> neighbour = current.floorEntry(container.last());
      if (neighbour == null || !neighbour.getValue().overlaps(container)) {
        current.put(container.first(), container);
      }
    }
    return current;
  }
}
