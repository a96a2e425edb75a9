package org.dedupfs.core.container;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Consumer;
import org.agrona.collections.Long2ObjectHashMap;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.jspecify.annotations.Nullable;

/**
 * A container in memory. Objects whose coding asks for it are gathered into groups, which the owner
 * packs as they close. Not thread-safe.
 */
final class ContainerBuilder {
  /** A member of a group. Its entry gets its place in the container when that is finished. */
  record Member(OpenGroup group, int start, int length) {
    Slice content(GroupReader reader) throws IOException {
      return group.content(reader).slice(start, length);
    }
  }

  /** More than nearly any entry takes. */
  private static final int TABLE_BYTES_AN_ENTRY = 96;

  private final ByteWriter bytes;
  private final GroupCodec codec;
  private final Consumer<OpenGroup> onClose;
  private final List<Entry> entries = new ArrayList<>();
  private final Long2ObjectHashMap<Member> members = new Long2ObjectHashMap<>();

  /** In the order of their first members. */
  private final List<OpenGroup> groups = new ArrayList<>();

  private final Map<OpenGroup.Kind, OpenGroup> filling = new LinkedHashMap<>();
  private int ungroupedBytes;
  private long weight;

  ContainerBuilder(ByteWriter buffer, GroupCodec codec, Consumer<OpenGroup> onClose) {
    buffer.clear();
    this.bytes = buffer;
    this.codec = codec;
    this.onClose = onClose;
  }

  /** Ids must ascend. */
  void add(long id, Encoded object) {
    add(id, object, null);
  }

  /** The members that name one {@code origin} get a group to themselves, until it is closed. */
  void add(long id, Encoded object, @Nullable Group origin) {
    Slice payload = object.payload();
    Entry entry;
    if (object.info().coding().isGrouped()) {
      OpenGroup group = groupFor(OpenGroup.Kind.of(object.info(), origin), payload.length());
      members.put(id, new Member(group, group.add(payload), payload.length()));
      entry = new Entry(id, object.info(), 0, 0);
    } else {
      entry = new Entry(id, object.info(), ungroupedBytes, payload.length());
      ungroupedBytes = bytes.bytes(payload).size();
    }
    entries.add(entry);
    weight += entry.weight();
  }

  /** Closes the groups of an origin, or with null those that have none. */
  void closeGroups(@Nullable Group origin) {
    for (OpenGroup.Kind kind : List.copyOf(filling.keySet())) {
      if (Objects.equals(kind.origin(), origin)) {
        close(kind);
      }
    }
  }

  List<Entry> entries() {
    return entries;
  }

  List<OpenGroup> groups() {
    return groups;
  }

  /** Groups count once they are packed. */
  int payloadBytes() {
    return ungroupedBytes + packedBytes();
  }

  /**
   * A full group that has to be packed before it is known whether the payload is within a limit.
   */
  @Nullable OpenGroup groupInDoubt(int limit) {
    long most = ungroupedBytes;
    OpenGroup first = null;
    for (OpenGroup group : groups) {
      if (!filling.containsValue(group)) {
        most += group.size();
        first = first == null && !group.isPacked() ? group : first;
      }
    }
    return most > limit ? first : null;
  }

  /** All that it holds. */
  long size() {
    return ungroupedBytes + groups.stream().mapToLong(OpenGroup::size).sum();
  }

  long weight() {
    return weight + packedBytes();
  }

  @Nullable Member member(long id) {
    return members.get(id);
  }

  /** That of an object in no group. Valid until the buffer goes to another builder. */
  Slice payload(Entry entry) {
    return bytes.slice().slice(entry.offset(), entry.size());
  }

  /** Packs what is left, and appends the groups and the table. Nothing can be added afterwards. */
  Table finish(UUID store, long first, long last, int generation) {
    Map<OpenGroup, Group> placed = new HashMap<>();
    groups.forEach(group -> group.pack(codec));
    bytes.reserve(packedBytes() + TABLE_BYTES_AN_ENTRY * (entries.size() + 1));
    for (OpenGroup group : groups) {
      GroupCodec.Packed packed = group.pack(codec);
      placed.put(
          group,
          new Group(packed.transform(), bytes.size(), packed.payload().length(), group.length()));
      bytes.bytes(packed.payload());
    }
    List<Entry> rows = new ArrayList<>(entries.size());
    for (Entry entry : entries) {
      Member member = members.get(entry.id());
      if (member == null) {
        rows.add(entry);
      } else {
        Group group = requireNonNull(placed.get(member.group()));
        ObjectInfo info = entry.info().under(Coding.standalone(group.transform));
        rows.add(group.entry(entry.id(), info, member.start()));
      }
    }
    bytes.bytes(Table.encode(store, first, rows));
    return new Table(new Container(first, last, generation, bytes.size(), 0), rows);
  }

  /** Frees their memory once it is finished, if nobody is to read the members from here. */
  void forgetGroups() {
    groups.clear();
    members.clear();
    filling.clear();
  }

  ByteWriter buffer() {
    return bytes;
  }

  private OpenGroup groupFor(OpenGroup.Kind kind, int length) {
    int limit = kind.origin() == null ? codec.limit(kind.transform()) : Group.MAX_LENGTH;
    OpenGroup group = filling.get(kind);
    if (group != null && group.length() + length > limit) {
      close(kind);
      group = null;
    }
    if (group == null) {
      group = new OpenGroup(kind);
      filling.put(kind, group);
      groups.add(group);
    }
    return group;
  }

  private void close(OpenGroup.Kind kind) {
    onClose.accept(requireNonNull(filling.remove(kind)));
  }

  private int packedBytes() {
    int sum = 0;
    for (OpenGroup group : groups) {
      sum += group.packedSize();
    }
    return sum;
  }
}
