package org.dedupfs.tools.adopt;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.LinkOption;
import java.nio.file.StandardOpenOption;
import org.dedupfs.core.error.Errno;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;

/** The data of an original file. */
final class OriginalData implements Closeable {
  private static final int SEEK_DATA = 3;
  private static final int PUNCH_HOLE_KEEP_SIZE = 3;

  private final Original original;
  private final FileChannel channel;
  private final int descriptor;

  OriginalData(Original original) throws IOException {
    this.original = original;
    this.channel =
        FileChannel.open(original.path(), StandardOpenOption.READ, LinkOption.NOFOLLOW_LINKS);
    // Without it, holes are read as zeros.
    this.descriptor = LibC.INSTANCE.open(original.text(), Linux.O_RDONLY | LibC.O_CLOEXEC);
  }

  long size() throws IOException {
    return channel.size();
  }

  /** The first offset from this one on that may hold data, or the size. */
  long nextData(long offset) throws IOException {
    long next = FileCalls.INSTANCE.lseek(descriptor, offset, SEEK_DATA);
    return next >= 0
        ? next
        : LibC.errno() == Errno.ENXIO.number() ? Math.max(offset, size()) : offset;
  }

  /** Fills the rest of a buffer, unless the file ends. */
  void read(long offset, ByteBuffer buffer) throws IOException {
    try {
      for (int count = 0; count >= 0 && buffer.hasRemaining(); offset += count) {
        count = channel.read(buffer, offset);
      }
    } catch (IOException e) {
      throw new IOException("cannot read " + original.path() + ": " + e.getMessage(), e);
    }
  }

  /** Gives the room of all before an offset back to the disk, if its filesystem can do that. */
  void release(long end) throws IOException {
    int writable = LibC.INSTANCE.open(original.text(), LibC.O_RDWR | LibC.O_CLOEXEC);
    if (writable >= 0) {
      FileCalls.INSTANCE.fallocate(writable, PUNCH_HOLE_KEEP_SIZE, 0, end);
      LibC.INSTANCE.close(writable);
      channel.force(true);
    }
  }

  @Override
  public void close() throws IOException {
    LibC.INSTANCE.close(descriptor);
    channel.close();
  }
}
