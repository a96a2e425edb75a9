package org.dedupfs.core.registry;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.mapdb.SortedTableMap;
import org.mapdb.serializer.SerializerLongDelta;
import org.mapdb.serializer.SerializerLongPacked;
import org.mapdb.volume.SingleByteArrayVol;

/**
 * A short run of entries, as the bytes of a MapDB {@link SortedTableMap}.
 *
 * <p>MapDB is only ever given a small array whose checksum was right. It would trust damaged bytes,
 * would read all of a large table to open it, and through mmap would kill the JVM on a full disk.
 */
final class Segment {
  static final int ENTRIES = 1024;
  static final int MAX_BYTES = 32 << 10;

  private static final int NODE_ENTRIES = 64;
  private static final SerializerLongDelta KEYS = new SerializerLongDelta();
  private static final SerializerLongPacked VALUES = new SerializerLongPacked();

  private Segment() {}

  static ByteWriter encode(long[] keys, long[] values, int count) {
    byte[] page = new byte[MAX_BYTES];
    SortedTableMap.Sink<Long, Long> sink =
        SortedTableMap.create(new SingleByteArrayVol(page), KEYS, VALUES)
            .pageSize(MAX_BYTES)
            .nodeSize(NODE_ENTRIES)
            .createFromSink();
    for (int i = 0; i < count; i++) {
      sink.put(keys[i], values[i]);
    }
    sink.create();
    // MapDB pads the page with zeros, and a packed number never ends in one.
    int length = page.length;
    while (page[length - 1] == 0) {
      length--;
    }
    return new ByteWriter(length + Integer.BYTES).bytes(new Slice(page, 0, length)).withChecksum();
  }

  static SortedTableMap<Long, Long> decode(String source, byte[] bytes) throws CorruptException {
    ByteReader.verified(source, Slice.of(bytes));
    return SortedTableMap.open(new SingleByteArrayVol(bytes), KEYS, VALUES);
  }
}
