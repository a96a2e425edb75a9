package org.dedupfs.core.disk;

import java.io.Closeable;
import java.io.IOException;
import org.dedupfs.core.codec.Slice;

/** A file that appears under its name whole and durable, or not at all. */
public final class NewFile implements Closeable {
  /** Ends the name of a file that is not yet published. After a crash such a file is litter. */
  public static final String PARTIAL = ".partial";

  private final Disk disk;
  private final String path;
  private final DiskFile file;
  private long size;
  private boolean renamed;

  public NewFile(Disk disk, String path) throws IOException {
    this.disk = disk;
    this.path = path;
    this.file = disk.open(path + PARTIAL, Disk.Mode.CREATE);
  }

  public long size() {
    return size;
  }

  public void append(Slice bytes) throws IOException {
    file.write(size, bytes);
    size += bytes.length();
  }

  public void publish() throws IOException {
    file.sync();
    disk.rename(path + PARTIAL, path);
    renamed = true;
    disk.syncDirectory(Disk.parent(path));
  }

  @Override
  public void close() throws IOException {
    file.close();
    if (!renamed) {
      disk.delete(path + PARTIAL);
    }
  }
}
