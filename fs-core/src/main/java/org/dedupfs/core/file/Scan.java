package org.dedupfs.core.file;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Item;

/**
 * One program's way through the extents of a namespace, and how far {@link ReadAhead} is in front
 * of it. Files are numbered and listed in the order of their creation, so {@code tar} and its like
 * go from each to the next. Thread-safe.
 */
final class Scan {
  /** About how much one thread takes at a time. */
  static final int STEP_BYTES = 256 << 10;

  /** An extent counts as at least this, for the work that it takes. */
  private static final int MIN_WEIGHT = 4 << 10;

  /** Directories and empty files have numbers too, and are not read. */
  private static final int MAX_INODE_GAP = 16;

  /** Reads in order before anything is decoded for them. */
  private static final int PROOF = 2;

  private static final int ITEMS_A_STEP = 48;

  private record Place(long inode, long offset) {
    boolean isBefore(Place other) {
      return inode != other.inode ? inode < other.inode : offset < other.offset;
    }
  }

  private record Step(Place end, long weight) {}

  private final long window;

  /** Held to read the tree, which the reader of the files must not wait for. */
  private final Object planning = new Object();

  /** Those that the reader has not passed. */
  private final Deque<Step> steps = new ArrayDeque<>();

  private Place reader;
  private long lead;
  private long reads;
  private long bytes;
  private boolean crossesFiles;
  private boolean exhausted;

  Scan(long inode, long offset, long window) {
    this.reader = new Place(inode, offset);
    this.window = window;
  }

  /** Takes a read, if it goes on from the last. The kernel's own may come a little out of order. */
  synchronized boolean advance(long inode, long offset, int length) {
    long gap = inode - reader.inode;
    if (gap == 0
        ? Math.abs(offset - reader.offset) > 2L * length
        : offset > 0 || gap < 0 || gap > MAX_INODE_GAP) {
      return false;
    }
    crossesFiles |= gap > 0;
    exhausted &= gap == 0;
    reader = new Place(inode, gap > 0 ? length : Math.max(reader.offset, offset + length));
    reads++;
    bytes += Math.max(length, MIN_WEIGHT);
    while (!steps.isEmpty() && !reader.isBefore(steps.getFirst().end)) {
      lead -= steps.removeFirst().weight;
    }
    return true;
  }

  /** The lead grows with what has been read, so no more than that is ever decoded in vain. */
  synchronized int stepsDue() {
    return exhausted || reads < PROOF ? 0 : (int) ((Math.min(window, bytes) - lead) / STEP_BYTES);
  }

  /** Decodes nothing more until the reader gets to another file. */
  synchronized void stop() {
    exhausted = true;
  }

  /** The next extents that nobody has been given. */
  List<Item.Data> nextStep(Views views) throws IOException {
    synchronized (planning) {
      Place end = front();
      long snapshot = InodeNumbers.snapshot(end.inode);
      List<Item.Data> extents = new ArrayList<>();
      long weight = 0;
      for (Item.Data data :
          views.of(end.inode).extentsAfter(end.inode, end.offset, crossesFiles(), ITEMS_A_STEP)) {
        if (weight < STEP_BYTES) {
          extents.add(data);
          weight += Math.max(MIN_WEIGHT, data.extent().length());
          end = new Place(InodeNumbers.of(snapshot, data.owner()), data.extent().end());
        }
      }
      add(new Step(end, weight));
      return extents;
    }
  }

  /** Once the reader has asked for an extent, the thread that serves it does the decoding. */
  synchronized boolean isUnread(Item.Data data) {
    long inode = InodeNumbers.of(InodeNumbers.snapshot(reader.inode), data.owner());
    return !new Place(inode, data.extent().start()).isBefore(reader);
  }

  private synchronized boolean crossesFiles() {
    return crossesFiles;
  }

  private synchronized Place front() {
    return steps.isEmpty() ? reader : steps.getLast().end;
  }

  private synchronized void add(Step step) {
    exhausted |= step.weight == 0;
    steps.add(step);
    lead += step.weight;
  }
}
