package org.dedupfs.core.container;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.UUID;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.jspecify.annotations.Nullable;

/**
 * The containers in one folder of a connector. Their names are the only catalogue: a shard is
 * listed when it is first needed, and where two containers overlap the one that replaced the other
 * counts.
 */
public final class Shelf {
  private static final int CACHED_SHARDS = 16;

  private final Connector connector;
  private final String folder;
  private final UUID store;
  private final Cache<Container, Table> tables;

  /** Containers by first serial, for the shards used last. Guarded by this. */
  private final Map<Long, NavigableMap<Long, Container>> shards =
      new LinkedHashMap<>(16, 0.75f, true);

  /** The bytes in each shard that has been listed. Guarded by this. */
  private final Map<Long, Long> shardBytes = new HashMap<>();

  public Shelf(Connector connector, String folder, UUID store, long tableCacheBytes) {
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
  public synchronized @Nullable Container locate(long serial) throws IOException {
    Map.Entry<Long, Container> floor = shard(Container.shardOf(serial)).floorEntry(serial);
    return floor != null && serial <= floor.getValue().last() ? floor.getValue() : null;
  }

  /** The containers of a shard, in order. */
  public synchronized List<Container> containers(long shard) throws IOException {
    return List.copyOf(shard(shard).values());
  }

  /** The size of all containers in the shards up to that of {@code lastSerial}. */
  synchronized long bytes(long lastSerial) throws IOException {
    long total = 0;
    for (long shard = 0; shard <= Container.shardOf(lastSerial); shard++) {
      if (!shardBytes.containsKey(shard)) {
        shard(shard);
      }
      total += shardBytes.getOrDefault(shard, 0L);
    }
    return total;
  }

  public Table table(Container container) throws IOException {
    Table table = tables.getIfPresent(container);
    if (table == null) {
      table = readTable(container);
      tables.put(container, table);
    }
    return table;
  }

  /**
   * Reads a table from the connector. Whatever the cache held is dropped, so damage shows from now
   * on.
   */
  public Table readTable(Container container) throws IOException {
    Blob blob = blob(container);
    tables.invalidate(container);
    return Table.read(
        store,
        "container " + name(container),
        container,
        (position, length) -> read(blob, position, length));
  }

  public Encoded read(Container container, Entry entry) throws IOException {
    return new Encoded(entry.info(), Slice.of(read(blob(container), entry.offset(), entry.size())));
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
    for (Container old : containers(fresh.shard())) {
      if (old.overlaps(fresh) && old.name().equals(fresh.name())) {
        // No commit has covered it, or its name would not be in use again.
        delete(old);
      } else if (old.overlaps(fresh)) {
        replaced.add(old);
      }
    }
    Blob blob =
        twin == null
            ? connector.put(name(fresh), bytes)
            : connector.putApart(name(fresh), bytes, twin);
    Container container = fresh.withTag(blob.tag());
    tables.put(container, table);

    synchronized (this) {
      NavigableMap<Long, Container> shard = shard(container.shard());

      replaced.forEach(old -> shard.remove(old.first()));
      shard.put(container.first(), container);
      recount(container.shard(), shard);
    }
    for (Container old : replaced) {
      erase(old);
    }
    return blob;
  }

  public void delete(Container container) throws IOException {
    erase(container);
    synchronized (this) {
      NavigableMap<Long, Container> shard = shard(container.shard());
      shard.remove(container.first(), container);
      recount(container.shard(), shard);
    }
  }

  /**
   * Deletes the half-written files of a shard, and forgets its listing. Returns all of its
   * containers, those that have been replaced too. No put to this shelf may be under way.
   */
  List<Container> tidy(long shard) throws IOException {
    connector.tidy(folder(shard));
    synchronized (this) {
      shards.remove(shard);
      shardBytes.remove(shard);
    }
    List<Container> listed = list(shard);
    if (current(listed).size() < listed.size()) {
      // A process that was killed may have published a replacement without syncing its name.
      connector.sync(folder(shard));
    }
    return listed;
  }

  /** As {@link #tidy}, and deletes each container that another has replaced in full. */
  void deleteReplaced(long shard) throws IOException {
    List<Container> listed = tidy(shard);
    Collection<Container> current = current(listed).values();
    for (Container container : listed) {
      if (current.stream().anyMatch(winner -> winner.replaces(container))) {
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
    tables.invalidate(container);
  }

  private NavigableMap<Long, Container> shard(long number) throws IOException {
    NavigableMap<Long, Container> shard = shards.get(number);
    if (shard == null) {
      if (shards.size() == CACHED_SHARDS) {
        shards.remove(shards.keySet().iterator().next());
      }
      shard = current(list(number));
      shards.put(number, shard);
      recount(number, shard);
    }
    return shard;
  }

  private void recount(long number, NavigableMap<Long, Container> shard) {
    shardBytes.put(number, shard.values().stream().mapToLong(Container::size).sum());
  }

  private List<Container> list(long shard) throws IOException {
    return connector.list(folder(shard)).blobs().stream()
        .flatMap(blob -> Container.parse(blob).stream())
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
