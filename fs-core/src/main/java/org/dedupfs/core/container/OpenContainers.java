package org.dedupfs.core.container;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import org.agrona.collections.Long2ObjectHashMap;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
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

  /**
   * About what the open containers will come to.
   *
   * @param gains all that has not been {@linkplain #takeGains taken}
   */
  @Internal
  public record Outlook(long bytes, Gains gains) {}

  /** A sealed container. {@code ticket} counts the seals of this series. */
  static final class Sealed {
    final long ticket;
    final long serial;
    final ContainerBuilder builder;

    /** There once it is {@linkplain #finish finished}. */
    private @Nullable Table table;

    private Sealed(long ticket, Open open) {
      this.ticket = ticket;
      this.serial = open.serial;
      this.builder = open.builder;
    }
  }

  private static final class Open {
    final long serial;
    final ContainerBuilder builder;

    /** How many of the first objects are in the journal. */
    int carried;

    Open(long serial, ContainerBuilder builder) {
      this.serial = serial;
      this.builder = builder;
    }
  }

  private final UUID store;
  private final int containerBytes;
  private final Map<Integer, Open> lanes = new TreeMap<>();
  private final Long2ObjectHashMap<ContainerBuilder> bySerial = new Long2ObjectHashMap<>();
  private final Deque<Sealed> sealed = new ArrayDeque<>();
  private final Deque<ByteWriter> spareBuffers = new ArrayDeque<>();
  private final GroupReader groups;

  /** The groups that take no more members, and that no thread has begun to pack. */
  private final Queue<OpenGroup> closed = new ConcurrentLinkedQueue<>();

  /** Those of the containers that were finished since they were last taken. */
  private Gains gains = Gains.NONE;

  private long nextSerial;
  private long seals;

  OpenContainers(UUID store, int containerBytes, long nextSerial, GroupReader groups) {
    this.groups = groups;
    this.store = store;
    this.containerBytes = containerBytes;
    this.nextSerial = nextSerial;
  }

  long append(int lane, Encoded object) {
    for (OpenGroup group; (group = groupInDoubt(lane)) != null; ) {
      group.pack(groups.codec());
    }
    return add(lane, object);
  }

  private synchronized @Nullable OpenGroup groupInDoubt(int lane) {
    Open open = lanes.get(lane);
    return open == null ? null : open.builder.groupInDoubt(containerBytes);
  }

  private synchronized long add(int lane, Encoded object) {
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

  /** Packs the groups that are full. It holds no lock, so several threads can share the work. */
  @Internal
  public void packGroups() {
    for (OpenGroup group; (group = closed.poll()) != null; ) {
      group.pack(groups.codec());
    }
  }

  /**
   * Sees to it that each object so far is in a sealed container or has gone to a carrier. A member
   * of a group goes there packed by itself.
   */
  public synchronized void carry(Carrier carrier) {
    for (int lane : List.copyOf(lanes.keySet())) {
      Open open = requireNonNull(lanes.get(lane));
      List<Entry> entries = open.builder.entries();
      List<Entry> fresh = entries.subList(open.carried, entries.size());
      List<Encoded> objects = forJournal(open.builder, fresh);
      if (objects == null) {
        seal(lane);
      } else {
        for (int i = 0; i < fresh.size(); i++) {
          carrier.carry(fresh.get(i).id(), objects.get(i));
        }
        open.carried = entries.size();
      }
    }
  }

  /**
   * What the groups of the sealed containers have gained since the last call. Those of open ones do
   * not count yet, because a replay makes them again.
   */
  @Internal
  public Gains takeGains() {
    packGroups();
    sealedNow().forEach(this::finish);
    synchronized (this) {
      Gains taken = gains;
      gains = Gains.NONE;
      return taken;
    }
  }

  @Internal
  public Outlook outlook() {
    List<OpenGroup> unfinished = new ArrayList<>();
    Gains sum;
    long bytes = 0;
    synchronized (this) {
      sum = gains;
      for (Open open : lanes.values()) {
        unfinished.addAll(open.builder.groups());
        bytes += open.builder.buffer().size();
      }
      for (Sealed next : sealed) {
        unfinished.addAll(next.table == null ? next.builder.groups() : List.of());
        bytes += next.builder.buffer().size();
      }
    }
    for (OpenGroup group : unfinished) {
      int gain = group.gain(groups.codec());
      sum = sum.plus(group.kind.transform(), gain);
      bytes += group.length() - gain;
    }
    return new Outlook(bytes, sum);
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
    ObjectInfo info = object.info();
    if (info.coding().isGrouped()) {
      GroupCodec.Packed alone = new GroupCodec.Packed(Coding.GROUPED, object.payload());
      object = new Encoded(info, Slice.of(groups.unpack(alone, info.length())));
    }
    open.builder.add(id, object);
    open.carried++;
    packGroups();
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
      bytes += builder.size();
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

  @Nullable Encoded read(long id) throws IOException {
    Entry entry;
    ContainerBuilder.Member member;
    synchronized (this) {
      entry = entry(id);
      if (entry == null) {
        return null;
      }
      ContainerBuilder builder = bySerial.get(ObjectId.serial(id));
      member = builder.member(id);
      if (member == null) {
        return new Encoded(entry.info(), Slice.of(builder.payload(entry).copy()));
      }
    }
    return new Encoded(entry.info(), member.content(groups));
  }

  /** Completes a sealed container's bytes, unless that has been done. */
  Table finish(Sealed container) {
    container.builder.groups().forEach(group -> group.pack(groups.codec()));
    synchronized (this) {
      Table table = container.table;
      if (table == null) {
        table = container.builder.finish(store, container.serial, container.serial, 0);
        container.table = table;
        for (Entry entry : table.entries()) {
          Coding coding = entry.info().coding();
          if (coding.isGrouped()) {
            gains = gains.plus(coding.transform(), entry.info().length() - entry.size());
          }
        }
      }
      return table;
    }
  }

  synchronized @Nullable Sealed oldestSealed() {
    return sealed.peekFirst();
  }

  /** Lets go of the oldest sealed container, which the shelves now have. */
  synchronized void written() {
    Sealed done = sealed.removeFirst();
    bySerial.remove(done.serial);
    if (spareBuffers.size() + sealed.size() <= Containers.MAX_QUEUED) {
      spareBuffers.add(done.builder.buffer());
    }
  }

  private Open start(int lane, long serial) {
    ByteWriter spare = spareBuffers.poll();
    // A series that fills its containers gets a whole buffer at once, instead of growing one.
    int capacity =
        sealed.isEmpty() ? FIRST_BUFFER_BYTES : sealed.getLast().builder.payloadBytes() * 17 / 16;
    ByteWriter buffer = spare != null ? spare : new ByteWriter(capacity);
    Open open = new Open(serial, new ContainerBuilder(buffer, groups.codec(), closed::add));
    lanes.put(lane, open);
    bySerial.put(serial, open.builder);
    return open;
  }

  private void seal(int lane) {
    Open open = requireNonNull(lanes.remove(lane));
    open.builder.closeGroups(null);
    sealed.add(new Sealed(++seals, open));
  }

  private synchronized List<Sealed> sealedNow() {
    return List.copyOf(sealed);
  }

  /** Null if sealing their container is the better way to make them durable. */
  private @Nullable List<Encoded> forJournal(ContainerBuilder builder, List<Entry> entries) {
    long toPack = 0;
    for (Entry entry : entries) {
      toPack += entry.info().coding().isGrouped() ? entry.info().length() : 0;
    }
    if (toPack > containerBytes) {
      return null;
    }
    List<Encoded> objects = new ArrayList<>();
    long room = containerBytes / JOURNAL_SHARE;
    try {
      for (Entry entry : entries) {
        ContainerBuilder.Member member = builder.member(entry.id());
        Slice payload =
            member == null
                ? builder.payload(entry)
                : groups.codec().packQuickly(member.content(groups));
        objects.add(new Encoded(entry.info(), payload));
        if ((room -= payload.length()) < 0) {
          return null;
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("a group in memory does not decode", e);
    }
    return objects;
  }
}
