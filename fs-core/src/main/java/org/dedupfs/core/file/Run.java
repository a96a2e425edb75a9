package org.dedupfs.core.file;

import java.nio.ByteBuffer;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.journal.JournalRecord;
import org.dedupfs.core.journal.Records;

/** Consecutive buffered bytes of a file. Bytes that leave its front are never written to again. */
final class Run {
  /** The cost of a run and of its place in a map. */
  private static final int OVERHEAD = 128;

  private long start;
  private byte[] array = {};
  private int offset;
  private int length;

  /** A range that covers all bytes that the journal lacks; empty if {@code from >= to}. */
  private long unjournaledFrom = Long.MAX_VALUE;

  private long unjournaledTo;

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
    // The kernel sends a whole page for each append, and the journal has the start of it already.
    int differs = at < length ? data.mismatch(bytes().skip(at).asBuffer()) : 0;
    int same = differs < 0 ? count : differs;
    data.get(array, offset + at, count);
    length = Math.max(length, at + count);
    if (!journaled && same < count) {
      markUnjournaled(position + same, position + count);
    }
  }

  /** Takes over the bytes of a run that starts where this one ends. */
  void absorb(Run next) {
    write(end(), next.bytes().asBuffer(), true);
    if (next.unjournaledBytes() > 0) {
      markUnjournaled(
          Math.max(next.start, next.unjournaledFrom), Math.min(next.end(), next.unjournaledTo));
    }
  }

  /** A new run with the bytes from a position on. */
  Run copyFrom(long position) {
    Run copy = new Run(position);
    copy.array = bytes().skip((int) (position - start)).copy();
    copy.length = copy.array.length;
    copy.markUnjournaled(unjournaledFrom, unjournaledTo);
    return copy;
  }

  void dropBefore(long position) {
    int count = (int) (position - start);
    start = position;
    offset += count;
    length -= count;
  }

  void dropFrom(long position) {
    length = (int) (position - start);
  }

  /** Lets go of the memory that holds none of this run's bytes. */
  void compact() {
    if (array.length > length) {
      reallocate(length);
    }
  }

  int unjournaledBytes() {
    long from = Math.max(start, unjournaledFrom);
    long to = Math.min(end(), unjournaledTo);
    return from < to ? (int) (to - from) : 0;
  }

  /** Adds to {@code records} all of the bytes, or those that the journal lacks. */
  void journal(long inode, boolean all, Records records) {
    long from = all ? start : Math.max(start, unjournaledFrom);
    int count = all ? length : unjournaledBytes();
    if (count > 0) {
      records.add(
          new JournalRecord.Buffered(inode, from, bytes().slice((int) (from - start), count)));
    }
    unjournaledFrom = Long.MAX_VALUE;
    unjournaledTo = 0;
  }

  private void markUnjournaled(long from, long to) {
    unjournaledFrom = Math.min(unjournaledFrom, from);
    unjournaledTo = Math.max(unjournaledTo, to);
  }

  private void reallocate(int capacity) {
    byte[] larger = new byte[capacity];
    System.arraycopy(array, offset, larger, 0, length);
    array = larger;
    offset = 0;
  }
}
