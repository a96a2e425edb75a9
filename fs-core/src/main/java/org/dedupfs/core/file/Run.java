package org.dedupfs.core.file;

import java.nio.ByteBuffer;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.journal.JournalRecord;
import org.dedupfs.core.journal.Records;

/** Consecutive buffered bytes of a file. Bytes that leave its front are never written to again. */
final class Run {
  /** The cost of a run and of its place in a map. */
  private static final int OVERHEAD = 192;

  private long start;
  private byte[] array = {};
  private int offset;
  private int length;

  private final Unjournaled unjournaled = new Unjournaled();

  Run(long start) {
    this.start = start;
  }

  long start() {
    return start;
  }

  long end() {
    return start + length;
  }

  int length() {
    return length;
  }

  int heapBytes() {
    return OVERHEAD + array.length;
  }

  Slice bytes() {
    return new Slice(array, offset, length);
  }

  /** Writes at a position within this run or at its end. */
  void write(long position, ByteBuffer data, boolean journaled) {
    int at = (int) (position - start);
    int count = data.remaining();
    if (offset + at + count > array.length) {
      reallocate(Math.max(at + count, count < length / 2 ? length * 2 : 0));
    }
    int overlap = Math.min(count, length - at);
    byte[] old = journaled ? new byte[0] : bytes().slice(at, overlap).copy();
    data.get(array, offset + at, count);
    length = Math.max(length, at + count);
    if (!journaled) {
      // Programs and the kernel write whole pages, of which the journal may have nearly all.
      unjournaled.addChanges(position, old, bytes().slice(at, overlap));
      unjournaled.add(position + overlap, position + count);
    }
  }

  /** Takes over the bytes of a run that starts where this one ends. */
  void absorb(Run next) {
    write(end(), next.bytes().asBuffer(), true);
    next.unjournaled.forEach(next.start, next.end(), unjournaled::add);
  }

  /** A new run with the bytes from a position on. */
  Run copyFrom(long position) {
    Run copy = new Run(position);
    copy.array = bytes().skip((int) (position - start)).copy();
    copy.length = copy.array.length;
    unjournaled.forEach(position, end(), copy.unjournaled::add);
    return copy;
  }

  void dropBefore(long position) {
    int count = (int) (position - start);
    start = position;
    offset += count;
    length -= count;
    unjournaled.keep(start, end());
  }

  void dropFrom(long position) {
    length = (int) (position - start);
    unjournaled.keep(start, end());
  }

  /** Lets go of the memory that holds none of this run's bytes. */
  void compact() {
    if (array.length > length) {
      reallocate(length);
    }
  }

  int unjournaledBytes() {
    return (int) unjournaled.bytes();
  }

  /** Adds to {@code records} all of the bytes, or those that the journal lacks. */
  void journal(long inode, boolean all, Records records) {
    if (all) {
      unjournaled.add(start, end());
    }
    unjournaled.forEach(
        start,
        end(),
        (from, to) ->
            records.add(
                new JournalRecord.Buffered(
                    inode, from, bytes().slice((int) (from - start), (int) (to - from)))));
    unjournaled.keep(0, 0);
  }

  private void reallocate(int capacity) {
    byte[] larger = new byte[capacity];
    System.arraycopy(array, offset, larger, 0, length);
    array = larger;
    offset = 0;
  }
}
