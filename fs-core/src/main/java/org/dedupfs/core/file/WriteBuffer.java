package org.dedupfs.core.file;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.journal.Records;
import org.jspecify.annotations.Nullable;

/**
 * The written bytes of one file that are not yet part of a chunk, as runs that do not overlap. They
 * hide whatever the file's extents hold there. Not thread-safe.
 */
final class WriteBuffer {
  /** Appending to a run this long starts another, rather than copying it again to grow it. */
  private static final int LONG_RUN = 1 << 20;

  private final NavigableMap<Long, Run> runs = new TreeMap<>();

  /** The runs that may hold bytes that the journal lacks. */
  private final Set<Run> written = new LinkedHashSet<>();

  private long bytes;
  private long heapBytes;

  boolean isEmpty() {
    return runs.isEmpty();
  }

  long bytes() {
    return bytes;
  }

  long heapBytes() {
    return heapBytes;
  }

  /** The first buffered position from {@code position} on, or {@link Long#MAX_VALUE}. */
  long nextData(long position) {
    Iterator<Run> later = overlapping(position, Long.MAX_VALUE).iterator();
    return later.hasNext() ? Math.max(position, later.next().start()) : Long.MAX_VALUE;
  }

  /** The first position from {@code position} on that is not buffered. */
  long nextGap(long position) {
    for (Run run = floor(position); run != null && run.end() > position; run = floor(position)) {
      position = run.end();
    }
    return position;
  }

  /** {@code journaled} says that a replay would give these bytes even if they were not recorded. */
  void write(long position, ByteBuffer data, boolean journaled) {
    long end = position + data.remaining();
    Run run = floor(position);
    if (run == null
        || run.end() < position
        || (run.end() == position && run.length() >= LONG_RUN)) {
      remove(position, end);
      run = new Run(position);
      runs.put(position, run);
    } else {
      remove(run.end(), end);
      account(run, -1);
    }
    run.write(position, data, journaled);
    account(run, 1);
    written.add(run);
  }

  /** Forgets the bytes in a range. */
  void remove(long from, long to) {
    if (from >= to) {
      return;
    }
    for (Run run : List.copyOf(overlapping(from, to))) {
      detach(run);
      if (run.start() < from) {
        if (run.end() > to) {
          attach(run.copyFrom(to));
        }
        run.dropFrom(from);
        attach(run);
      } else if (run.end() > to) {
        run.dropBefore(to);
        attach(run);
      }
    }
  }

  /**
   * The bytes of the run that starts at a position, joined with later ones to reach {@code wanted}.
   */
  @Nullable Slice head(long position, int wanted) {
    Run run = runs.get(position);
    if (run == null) {
      return null;
    }
    for (Run next; run.length() < wanted && (next = runs.get(run.end())) != null; ) {
      detach(next);
      detach(run);
      run.absorb(next);
      attach(run);
    }
    return run.bytes();
  }

  /** Where the unbroken stretch of buffered bytes that ends at or covers a position starts. */
  long stretchStart(long position) {
    for (Run run; (run = floor(position - 1)) != null && run.end() >= position; ) {
      position = run.start();
    }
    return position;
  }

  /** Where each unbroken stretch of buffered bytes starts. */
  List<Long> stretchStarts() {
    List<Long> starts = new ArrayList<>();
    long end = -1;
    for (Run run : runs.values()) {
      if (run.start() != end) {
        starts.add(run.start());
      }
      end = run.end();
    }
    return starts;
  }

  /** Copies of the buffered bytes within a range. */
  List<Overlay> copy(long from, long to) {
    List<Overlay> pieces = new ArrayList<>();
    for (Run run : overlapping(from, to)) {
      long start = Math.max(from, run.start());
      int length = (int) (Math.min(to, run.end()) - start);
      pieces.add(
          new Overlay(
              start, Slice.of(run.bytes().slice((int) (start - run.start()), length).copy())));
    }
    return pieces;
  }

  void compact() {
    for (Run run : runs.values()) {
      account(run, -1);
      run.compact();
      account(run, 1);
    }
  }

  long unjournaledBytes() {
    long sum = 0;
    for (Run run : written) {
      sum += run.unjournaledBytes();
    }
    return sum;
  }

  /** Adds to {@code records} all of the bytes, or those that the journal lacks. */
  void journal(long inode, boolean all, Records records) {
    for (Run run : all ? runs.values() : written) {
      run.journal(inode, all, records);
    }
    written.clear();
  }

  private Collection<Run> overlapping(long from, long to) {
    Run first = floor(from);
    return runs.subMap(first != null && first.end() > from ? first.start() : from, to).values();
  }

  private @Nullable Run floor(long position) {
    Map.Entry<Long, Run> entry = runs.floorEntry(position);
    return entry == null ? null : entry.getValue();
  }

  private void attach(Run run) {
    runs.put(run.start(), run);
    written.add(run);
    account(run, 1);
  }

  private void detach(Run run) {
    runs.remove(run.start());
    written.remove(run);
    account(run, -1);
  }

  private void account(Run run, int sign) {
    bytes += (long) sign * run.length();
    heapBytes += (long) sign * run.heapBytes();
  }
}
