package org.dedupfs.core.container;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.IntStream;
import org.agrona.collections.Long2ObjectHashMap;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * The containers of a series that exist only in memory: one being filled for each lane, and the
 * sealed ones that wait to be written. This is where ids are given out.
 */
public final class OpenContainers {
  static final int MAX_LANES = 8;

  /** Above this, sealing a container costs less than writing its objects a second time. */
  private static final int JOURNAL_SHARE = 8;

  private static final int FIRST_BUFFER_BYTES = 64 << 10;

  /** Takes the objects that a commit must carry in the journal. */
  public interface Carrier {
    void carry(long id, Encoded object);
  }

  /** A sealed container. {@code ticket} counts the seals of this series. */
  record Sealed(long ticket, Table table, ByteWriter bytes) {}

  private static final class Open {
    final long serial;
    final ContainerBuilder builder;

    /** How many of the first objects are in the journal. */
    int carried;

    Open(long serial, ByteWriter buffer) {
      this.serial = serial;
      this.builder = new ContainerBuilder(buffer);
    }
  }

  private final UUID store;
  private final int containerBytes;
  private final Map<Integer, Open> lanes = new TreeMap<>();
  private final Long2ObjectHashMap<ContainerBuilder> bySerial = new Long2ObjectHashMap<>();
  private final Deque<Sealed> sealed = new ArrayDeque<>();
  private final Deque<ByteWriter> spareBuffers = new ArrayDeque<>();
  private long nextSerial;
  private long seals;

  OpenContainers(UUID store, int containerBytes, long nextSerial) {
    this.store = store;
    this.containerBytes = containerBytes;
    this.nextSerial = nextSerial;
  }

  synchronized long append(int lane, Encoded object) {
    Open open = lanes.get(lane);
    if (open == null) {
      open = start(lane, nextSerial++);
    }
    long id = ObjectId.of(open.serial, open.builder.entries().size());
    open.builder.add(id, object);
    if (open.builder.payloadBytes() >= containerBytes
        || open.builder.weight() >= (long) Entry.WEIGHT_FACTOR * containerBytes
        || ObjectId.slot(id) == ObjectId.SLOTS - 1) {
      seal(lane);
    }
    return id;
  }

  public synchronized void sealAll() {
    List.copyOf(lanes.keySet()).forEach(this::seal);
  }

  /** Sees to it that each object so far is in a sealed container or has gone to a carrier. */
  public synchronized void carry(Carrier carrier) {
    for (int lane : List.copyOf(lanes.keySet())) {
      Open open = requireNonNull(lanes.get(lane));
      List<Entry> entries = open.builder.entries();
      List<Entry> fresh = entries.subList(open.carried, entries.size());
      if (!fresh.isEmpty()
          && open.builder.payloadBytes() - fresh.get(0).offset() > containerBytes / JOURNAL_SHARE) {
        seal(lane);
      } else {
        for (Entry entry : fresh) {
          carrier.carry(entry.id(), new Encoded(entry.info(), open.builder.payload(entry)));
        }
        open.carried = entries.size();
      }
    }
  }

  public synchronized Horizon horizon() {
    List<Long> open = new ArrayList<>();
    for (Open container : lanes.values()) {
      open.add(container.serial);
    }
    return new Horizon(nextSerial, open);
  }

  /** How many containers have been sealed, for {@link Containers#flush}. */
  public synchronized long seals() {
    return seals;
  }

  /** Puts back an object that the journal carried. */
  public synchronized void replay(long id, Encoded object) throws CorruptException {
    long serial = ObjectId.serial(id);
    Open open =
        lanes.values().stream().filter(lane -> lane.serial == serial).findAny().orElse(null);
    if (open == null && lanes.size() < MAX_LANES) {
      open =
          start(
              IntStream.range(0, MAX_LANES)
                  .filter(lane -> !lanes.containsKey(lane))
                  .min()
                  .orElseThrow(),
              serial);
    }
    if (open == null || ObjectId.slot(id) != open.carried) {
      throw new CorruptException(
          "the journal is damaged: " + ObjectId.describe(id) + " is out of order");
    }
    open.builder.add(id, object);
    open.carried++;
  }

  /** Moves on to the horizon of a replayed commit: what it does not list as open is stored. */
  public synchronized void replay(Horizon horizon) {
    nextSerial = horizon.nextSerial();
    lanes.values().removeIf(open -> !horizon.open().contains(open.serial));
    bySerial.keySet().retainAll(horizon.open());
  }

  synchronized long nextSerial() {
    return nextSerial;
  }

  public synchronized long bytes() {
    long bytes = 0;
    for (ContainerBuilder builder : bySerial.values()) {
      bytes += builder.buffer().size();
    }
    return bytes;
  }

  synchronized @Nullable Entry entry(long id) {
    ContainerBuilder builder = bySerial.get(ObjectId.serial(id));
    return builder == null || ObjectId.slot(id) >= builder.entries().size()
        ? null
        : builder.entries().get(ObjectId.slot(id));
  }

  /** Whether a shelf is the place to look for a serial. Once true, it stays so. */
  synchronized boolean isStored(long serial) {
    return serial < nextSerial && !bySerial.containsKey(serial);
  }

  synchronized @Nullable List<Entry> entries(long serial) {
    ContainerBuilder builder = bySerial.get(serial);
    return builder == null ? null : List.copyOf(builder.entries());
  }

  synchronized @Nullable Encoded read(long id) {
    Entry entry = entry(id);
    return entry == null
        ? null
        : new Encoded(
            entry.info(), Slice.of(bySerial.get(ObjectId.serial(id)).payload(entry).copy()));
  }

  synchronized @Nullable Sealed oldestSealed() {
    return sealed.peekFirst();
  }

  /** Lets go of the oldest sealed container, which the shelves now have. */
  synchronized void written() {
    Sealed done = sealed.removeFirst();
    bySerial.remove(done.table().container().first());
    if (spareBuffers.size() + sealed.size() <= Containers.MAX_QUEUED) {
      spareBuffers.add(done.bytes());
    }
  }

  private Open start(int lane, long serial) {
    ByteWriter spare = spareBuffers.poll();
    // A series that fills its containers gets a whole buffer at once, instead of growing one.
    int capacity =
        sealed.isEmpty() ? FIRST_BUFFER_BYTES : sealed.getLast().bytes().size() * 17 / 16;
    Open open = new Open(serial, spare != null ? spare : new ByteWriter(capacity));
    lanes.put(lane, open);
    bySerial.put(serial, open.builder);
    return open;
  }

  private void seal(int lane) {
    Open open = requireNonNull(lanes.remove(lane));
    sealed.add(
        new Sealed(
            ++seals,
            open.builder.finish(store, open.serial, open.serial, 0),
            open.builder.buffer()));
  }
}
