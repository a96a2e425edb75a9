package org.dedupfs.core.registry;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.disk.NewFile;
import org.dedupfs.core.error.CorruptException;
import org.mapdb.SortedTableMap;

/** A write-once file of segments. Only the place and first key of each is in memory: 16 bytes. */
final class SortedTable implements Closeable {
  private static final int MAX_DIRECTORY_BYTES = 32 << 20;

  /**
   * What a table stands for.
   *
   * @param first the number of the first flush of the registry whose entries it holds
   * @param last the number of the last
   * @param covered together with the older tables, it indexes all containers below this serial
   */
  record Span(long first, long last, long covered) {}

  private final String path;
  private final DiskFile file;
  private final Span span;
  private final long count;
  private final long[] firstKeys;
  private final long[] offsets;

  private SortedTable(String path, DiskFile file, UUID store) throws IOException {
    this.path = path;
    this.file = file;
    long end = Math.max(0, file.size() - Integer.BYTES);
    int length = LittleEndian.getInt(file.read(end, Integer.BYTES), 0);
    if (length < 0 || length > Math.min(end, MAX_DIRECTORY_BYTES)) {
      throw new CorruptException(path + " is damaged: its directory does not fit");
    }
    ByteReader in = ByteReader.verified(path, Slice.of(file.read(end - length, length)));
    in.expectStore(store);
    span = new Span(in.varint(), in.varint(), in.varint());
    count = in.varint();
    firstKeys = new long[in.count()];
    offsets = new long[firstKeys.length + 1];
    for (int i = 0; i < firstKeys.length; i++) {
      firstKeys[i] = in.u64();
      offsets[i + 1] = offsets[i] + in.upTo(Segment.MAX_BYTES);
    }
  }

  static SortedTable open(Disk disk, String path, UUID store) throws IOException {
    DiskFile file = disk.open(path, Disk.Mode.READ);
    try {
      return new SortedTable(path, file, store);
    } catch (IOException e) {
      file.close();
      throw e;
    }
  }

  /** Writes a table durably, unless {@code stop} becomes true first. */
  static SortedTable write(
      Disk disk, String path, UUID store, Span span, Cursor entries, BooleanSupplier stop)
      throws IOException {
    try (NewFile file = new NewFile(disk, path)) {
      ByteWriter places = new ByteWriter();
      long[] keys = new long[Segment.ENTRIES];
      long[] values = new long[Segment.ENTRIES];
      long total = 0;
      int segments = 0;
      for (int count; (count = take(entries, keys, values)) > 0; segments++) {
        if (stop.getAsBoolean()) {
          throw new InterruptedIOException("the registry is closing");
        }
        ByteWriter segment = Segment.encode(keys, values, count);
        places.u64(keys[0]).varint(segment.size());
        file.append(segment.slice());
        total += count;
      }
      ByteWriter directory =
          new ByteWriter()
              .uuid(store)
              .varint(span.first())
              .varint(span.last())
              .varint(span.covered());
      directory.varint(total).varint(segments).bytes(places.slice()).withChecksum();
      file.append(directory.u32(directory.size()).slice());
      file.publish();
    }
    return open(disk, path, store);
  }

  String path() {
    return path;
  }

  Span span() {
    return span;
  }

  long count() {
    return count;
  }

  /** The size of the entries on disk. */
  long bytes() {
    return offsets[firstKeys.length];
  }

  long get(long key) throws IOException {
    int found = Arrays.binarySearch(firstKeys, key);
    Long value = found == -1 ? null : segment(found >= 0 ? found : -found - 2).get(key);
    return value == null ? Registry.ABSENT : value;
  }

  Cursor cursor() {
    return new Cursor() {
      private int nextSegment;
      private Iterator<Map.Entry<Long, Long>> entries = Collections.emptyIterator();
      private Map.Entry<Long, Long> entry = Map.entry(0L, 0L);

      @Override
      public boolean next() throws IOException {
        if (!entries.hasNext()) {
          if (nextSegment == firstKeys.length) {
            return false;
          }
          entries = segment(nextSegment++).entryIterator();
        }
        entry = entries.next();
        return true;
      }

      @Override
      public long key() {
        return entry.getKey();
      }

      @Override
      public long value() {
        return entry.getValue();
      }
    };
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private SortedTableMap<Long, Long> segment(int index) throws IOException {
    return Segment.decode(
        path, file.read(offsets[index], (int) (offsets[index + 1] - offsets[index])));
  }

  private static int take(Cursor entries, long[] keys, long[] values) throws IOException {
    int count = 0;
    for (; count < keys.length && entries.next(); count++) {
      keys[count] = entries.key();
      values[count] = entries.value();
    }
    return count;
  }
}
