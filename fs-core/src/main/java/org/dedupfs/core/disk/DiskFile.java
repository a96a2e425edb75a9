package org.dedupfs.core.disk;

import java.io.Closeable;
import java.io.IOException;
import org.dedupfs.core.codec.Slice;

/** An open file. It has no position, so threads may share it. */
public interface DiskFile extends Closeable {
  /** Fills {@code target}, or throws {@link CorruptException} if the file ends first. */
  void read(long position, Slice target) throws IOException;

  void write(long position, Slice bytes) throws IOException;

  long size() throws IOException;

  void truncate(long size) throws IOException;

  /** Makes the bytes and the size durable, but not the name. */
  void sync() throws IOException;

  default byte[] read(long position, int length) throws IOException {
    byte[] bytes = new byte[length];
    read(position, Slice.of(bytes));
    return bytes;
  }
}
