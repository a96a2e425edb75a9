package org.dedupfs.core.container;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One series of object ids, and the containers that hold them: first in memory, then on one shelf
 * for each copy. File data is one series, and the pages of the namespace are another.
 */
public final class Containers {
  private static final Logger LOG = LoggerFactory.getLogger(Containers.class);

  /** Appending waits for the disk when more sealed containers than this are queued. */
  static final int MAX_QUEUED = 3;

  private interface Lookup<T> {
    @Nullable T in(Container container, Table table) throws IOException;
  }

  private final UUID store;
  private final List<Shelf> shelves;
  private final OpenContainers open;
  private final Executor writer;

  /** Held while anything is put on the shelves. */
  private final Object writing = new Object();

  /** The seals that the writer knows of. */
  private volatile long announced;

  public Containers(
      UUID store, List<Shelf> shelves, int containerBytes, long nextSerial, Executor writer) {
    this.store = store;
    this.shelves = List.copyOf(shelves);
    this.open = new OpenContainers(store, containerBytes, nextSerial, groups());
    this.writer = writer;
  }

  public OpenContainers open() {
    return open;
  }

  public List<Shelf> shelves() {
    return shelves;
  }

  /** Adds an object to a lane's container and returns its id. It is readable, but not durable. */
  public long append(int lane, Encoded object) {
    return open.append(lane, object);
  }

  /** Starts writing the sealed containers, and waits if the disk has fallen behind. */
  public void writeBehind() {
    long seals = open.seals();
    if (seals > announced) {
      announced = seals;
      writer.execute(() -> flushQuietly(seals));
      flushQuietly(seals - MAX_QUEUED);
    }
  }

  /** Returns once the first {@code seals} sealed containers are durable. */
  public void flush(long seals) throws IOException {
    while (isQueued(seals)) {
      synchronized (writing) {
        OpenContainers.Sealed next = open.oldestSealed();
        if (next != null && next.ticket <= seals) {
          put(open.finish(next), next.builder.buffer());
          open.written();
        }
      }
    }
  }

  /** What the table says of an object, or null if there is no such object. */
  public @Nullable Entry entry(long id) throws IOException {
    Entry entry = open.entry(id);
    return entry != null
        ? entry
        : lookUp(shelves.get(0), ObjectId.serial(id), (container, table) -> table.find(id));
  }

  /** The entries of the container that covers a serial; none if no container does. */
  public List<Entry> entries(long serial) throws IOException {
    List<Entry> entries = open.entries(serial);
    if (entries == null) {
      entries = lookUp(shelves.get(0), serial, (container, table) -> table.entries());
    }
    return entries == null ? List.of() : entries;
  }

  /** The same, for a serial that something refers to. */
  @Internal
  public List<Entry> expectedEntries(long serial) throws IOException {
    List<Entry> entries = entries(serial);
    return entries.isEmpty() && relistIfMissing(shelves.get(0), serial) ? entries(serial) : entries;
  }

  /** All members of the stored group that an object is compressed in; none if there is none. */
  @Internal
  public List<Entry> membersWith(long id) throws IOException {
    List<Entry> entries = entries(ObjectId.serial(id));
    Group group =
        entries.stream()
            .filter(entry -> entry.id() == id)
            .flatMap(entry -> Stream.ofNullable(entry.group()))
            .findAny()
            .orElse(null);
    return group == null || group.isVerbatim()
        ? List.of()
        : entries.stream().filter(entry -> group.equals(entry.group())).toList();
  }

  /** Reads one copy of an object. Its payload is checked only by decoding it. */
  public Encoded read(long id, int copy) throws IOException {
    Encoded object = open.read(id);
    if (object == null) {
      Shelf shelf = shelves.get(copy);
      Lookup<Encoded> reading =
          (container, table) -> {
            Entry entry = table.find(id);
            return entry == null ? null : shelf.read(container, entry);
          };
      object = lookUp(shelf, ObjectId.serial(id), reading);
      if (object == null && relistIfMissing(shelf, ObjectId.serial(id))) {
        object = lookUp(shelf, ObjectId.serial(id), reading);
      }
    }
    if (object == null) {
      throw new CorruptException(ObjectId.describe(id) + " is missing");
    }
    return object;
  }

  /** The stored payload of the group that has this member, or null unless it has this content. */
  GroupCodec.@Nullable Packed groupIfEqual(long member, Slice content) throws IOException {
    Shelf shelf = shelves.get(0);
    return lookUp(
        shelf,
        ObjectId.serial(member),
        (container, table) -> {
          Entry entry = table.find(member);
          Group group = entry == null ? null : entry.group();
          return group != null
                  && shelf.content(container, group).asBuffer().equals(content.asBuffer())
              ? shelf.read(container, group)
              : null;
        });
  }

  GroupReader groups() {
    return shelves.get(0).groups();
  }

  /** Durably replaces every container within a range of serials, on all shelves, by one. */
  void replace(long first, long last, int generation, ContainerBuilder builder) throws IOException {
    Table table = builder.finish(store, first, last, generation);
    builder.forgetGroups();
    synchronized (writing) {
      put(table, builder.buffer());
    }
  }

  /** The size of all stored containers. The first call lists every shard. */
  public long storedBytes() throws IOException {
    long total = 0;
    for (Shelf shelf : shelves) {
      total += shelf.bytes(open.nextSerial());
    }
    return total;
  }

  /**
   * Deletes the containers that were written after the last commit. Their objects may rest on bases
   * that the crash took, and their serials are about to be given out again.
   */
  public void discardUncommitted() throws IOException {
    Horizon horizon = open.horizon();
    for (Shelf shelf : shelves) {
      boolean more = true;
      for (long shard = Container.shardOf(horizon.settled()); more; shard++) {
        List<Container> containers = shelf.tidy(shard);
        for (Container container : containers) {
          if (!open.isStored(container.first())) {
            shelf.delete(container);
          }
        }
        more = !containers.isEmpty() || shard <= Container.shardOf(horizon.nextSerial());
      }
    }
  }

  /** The serial after the last that any container has, for when no root says so. */
  public long findNextSerial() throws IOException {
    long next = 1;
    for (Shelf shelf : shelves) {
      next = Math.max(next, shelf.lastSerial() + 1);
    }
    return next;
  }

  /** Deletes the half-written files of a shard, and notices containers that have gone missing. */
  public void tidy(long shard) throws IOException {
    synchronized (writing) {
      for (Shelf shelf : shelves) {
        shelf.tidy(shard);
      }
    }
  }

  /**
   * As {@link #tidy}, and deletes the containers from a serial on that others have replaced.
   * Marking must have found every live object in those others, so that none of these is the only
   * copy of one.
   */
  @Internal
  public void deleteReplaced(long shard, long firstSerial) throws IOException {
    synchronized (writing) {
      for (Shelf shelf : shelves) {
        shelf.deleteReplaced(shard, firstSerial);
      }
    }
  }

  private boolean isQueued(long seals) {
    OpenContainers.Sealed oldest = open.oldestSealed();
    return oldest != null && oldest.ticket <= seals;
  }

  private void put(Table table, ByteWriter bytes) throws IOException {
    Blob twin = null;
    for (Shelf shelf : shelves) {
      twin = shelf.put(table, bytes.slice(), twin);
    }
  }

  private void flushQuietly(long seals) {
    try {
      flush(seals);
    } catch (IOException e) {
      LOG.debug("A container stays queued; the next commit tries again and reports the failure", e);
    }
  }

  /** A file that was away when its shard was listed may be back. Returns whether it has looked. */
  private boolean relistIfMissing(Shelf shelf, long serial) throws IOException {
    boolean missing = open.isStored(serial) && shelf.locate(serial) == null;
    if (missing) {
      shelf.relist(Container.shardOf(serial));
    }
    return missing;
  }

  private <T> @Nullable T lookUp(Shelf shelf, long serial, Lookup<T> lookup) throws IOException {
    Container container = open.isStored(serial) ? shelf.locate(serial) : null;
    while (container != null) {
      try {
        return lookup.in(container, shelf.table(container));
      } catch (NoSuchFileException e) {
        Container replacement = shelf.locate(serial);
        if (container.equals(replacement)) {
          throw new CorruptException("container " + shelf.name(container) + " is missing", e);
        }
        container = replacement;
      }
    }
    return null;
  }
}
