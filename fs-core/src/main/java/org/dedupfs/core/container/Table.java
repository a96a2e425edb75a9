package org.dedupfs.core.container;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.agrona.collections.IntArrayList;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.RangeSource;
import org.jspecify.annotations.Nullable;

/** The table at the end of a container: its entries, in order of id. */
public final class Table {
  private static final int MAGIC = 0x43464444; // "DDFC"
  private static final int FOOTER_BYTES = 8;
  private static final int MAX_BYTES = 16 << 20;

  private final Container container;
  private final List<Entry> entries;
  private final long[] ids;

  Table(Container container, List<Entry> entries) {
    this.container = container;
    this.entries = List.copyOf(entries);
    this.ids = new long[entries.size()];
    for (int i = 0; i < ids.length; i++) {
      ids[i] = entries.get(i).id();
    }
  }

  public Container container() {
    return container;
  }

  public List<Entry> entries() {
    return entries;
  }

  public @Nullable Entry find(long id) {
    int index = Arrays.binarySearch(ids, id);
    return index < 0 ? null : entries.get(index);
  }

  int heapBytes() {
    int bytes = 200;
    for (Entry entry : entries) {
      bytes += entry.heapBytes();
    }
    return bytes;
  }

  /** The table and the footer, which follow the payloads of {@code entries}. */
  static Slice encode(UUID store, long first, List<Entry> entries) {
    ByteWriter out = new ByteWriter(64 + 72 * entries.size());
    out.uuid(store).varint(first).varint(entries.size());
    long next = ObjectId.of(first, 0);
    Map<Group, Integer> groups = new LinkedHashMap<>();
    for (Entry entry : entries) {
      Group.Member member = entry.member();
      out.varint(entry.id() - next)
          .varint(
              member == null
                  ? entry.size()
                  : groups.computeIfAbsent(member.group(), fresh -> groups.size()));
      entry.info().write(out, entry.id());
      next = entry.id() + 1;
    }
    groups.keySet().forEach(group -> out.varint(group.size));
    out.withChecksum();
    return out.u32(out.size()).u32(MAGIC).slice();
  }

  public static Table read(UUID store, String name, Container container, RangeSource source)
      throws IOException {
    long end = container.size() - FOOTER_BYTES;
    ByteReader footer = new ByteReader(name, Slice.of(source.read(Math.max(0, end), FOOTER_BYTES)));
    int length = footer.u32();
    footer.expect("magic number", MAGIC, footer.u32());
    if (length < 0 || length > Math.min(end, MAX_BYTES) || end > Integer.MAX_VALUE) {
      throw footer.corrupt("a table of " + length + " bytes does not fit");
    }
    ByteReader in = ByteReader.verified(name, Slice.of(source.read(end - length, length)));
    in.expectStore(store);
    in.expect("first serial", container.first(), in.varint());
    List<Entry> entries = new ArrayList<>();
    long next = ObjectId.of(container.first(), 0);
    long limit = ObjectId.of(container.last() + 1, 0);
    long offset = 0;
    GroupRows groups = new GroupRows(in);
    for (int left = in.upTo(ObjectId.SLOTS); left > 0; left--) {
      long id = next + in.varint(limit - next - 1);
      int sizeOrGroup = in.upTo(ObjectInfo.MAX_LENGTH);
      ObjectInfo info = ObjectInfo.read(in, id);
      if (info.coding().isGrouped()) {
        groups.add(sizeOrGroup, entries.size(), info);
        entries.add(new Entry(id, info, 0, 0));
      } else {
        entries.add(new Entry(id, info, (int) offset, sizeOrGroup));
        offset += sizeOrGroup;
      }
      next = id + 1;
    }
    in.expect("payload bytes", end - length, groups.place(entries, offset));
    return new Table(container, entries);
  }

  /** Sorts the members in a table into their groups, whose sizes follow the last entry. */
  private static final class GroupRows {
    private final ByteReader in;
    private final List<IntArrayList> rows = new ArrayList<>();
    private final IntArrayList transforms = new IntArrayList();
    private final IntArrayList lengths = new IntArrayList();

    GroupRows(ByteReader in) {
      this.in = in;
    }

    void add(int group, int row, ObjectInfo info) throws CorruptException {
      if (group == rows.size()) {
        rows.add(new IntArrayList());
        transforms.addInt(info.coding().transform());
        lengths.addInt(0);
      }
      if (group >= rows.size()
          || info.coding().depth() > 0
          || info.coding().transform() != transforms.getInt(group)
          || info.length() > Group.MAX_LENGTH - lengths.getInt(group)) {
        throw in.corrupt("an object does not fit group " + group);
      }
      rows.get(group).addInt(row);
      lengths.setInt(group, lengths.getInt(group) + info.length());
    }

    /** Gives the members their places from {@code offset} on, and returns the end of the last. */
    long place(List<Entry> entries, long offset) throws CorruptException {
      for (int i = 0; i < rows.size(); i++) {
        int length = lengths.getInt(i);
        Group group = new Group(transforms.getInt(i), (int) offset, in.upTo(length), length);
        int start = 0;
        for (int row : rows.get(i)) {
          Entry member = entries.get(row);
          entries.set(row, group.entry(member.id(), member.info(), start));
          start += member.info().length();
        }
        offset += group.size;
      }
      return offset;
    }
  }
}
