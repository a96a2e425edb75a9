package org.dedupfs.core.container;

import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;

/** A container in memory. Not thread-safe. */
final class ContainerBuilder {
  private final ByteWriter bytes;
  private final List<Entry> entries = new ArrayList<>();
  private int payloadBytes;
  private long weight;

  ContainerBuilder(ByteWriter buffer) {
    buffer.clear();
    this.bytes = buffer;
  }

  /** Ids must ascend. */
  void add(long id, Encoded object) {
    Entry entry = new Entry(id, object.info(), payloadBytes, object.payload().length());
    entries.add(entry);
    weight += entry.weight();
    bytes.bytes(object.payload());
    payloadBytes = bytes.size();
  }

  List<Entry> entries() {
    return entries;
  }

  int payloadBytes() {
    return payloadBytes;
  }

  long weight() {
    return weight;
  }

  /** Valid until the buffer goes to another builder. */
  Slice payload(Entry entry) {
    return bytes.slice().slice(entry.offset(), entry.size());
  }

  /** Appends the table. Nothing can be added afterwards. */
  Table finish(UUID store, long first, long last, int generation) {
    bytes.bytes(Table.encode(store, first, entries));
    return new Table(new Container(first, last, generation, bytes.size(), 0), entries);
  }

  ByteWriter buffer() {
    return bytes;
  }
}
