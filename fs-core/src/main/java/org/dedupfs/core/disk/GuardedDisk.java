package org.dedupfs.core.disk;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Operation;

/**
 * Applies a store's two rules for failed writes. One that finds the disk full draws on the {@link
 * Reserve} and is tried again. Any other, and any failed sync, ends all writing for good.
 */
public final class GuardedDisk implements Disk {
  private final Disk disk;
  private final Reserve reserve;
  private final Health health;

  public GuardedDisk(Disk disk, Reserve reserve, Health health) {
    this.disk = disk;
    this.reserve = reserve;
    this.health = health;
  }

  @Override
  public DiskFile open(String path, Mode mode) throws IOException {
    return mode == Mode.READ
        ? disk.open(path, mode)
        : new GuardedFile(path, attempt(path, () -> disk.open(path, mode)));
  }

  @Override
  public List<FileSize> list(String directory) throws IOException {
    return disk.list(directory);
  }

  @Override
  public boolean isDirectory(String path) throws IOException {
    return disk.isDirectory(path);
  }

  @Override
  public void createDirectory(String path) throws IOException {
    change(path, () -> disk.createDirectory(path));
  }

  @Override
  public void rename(String from, String to) throws IOException {
    change(to, () -> disk.rename(from, to));
  }

  @Override
  public void delete(String path) throws IOException {
    change(path, () -> disk.delete(path));
  }

  @Override
  public void syncDirectory(String path) throws IOException {
    syncOnce(path + "/", () -> disk.syncDirectory(path));
  }

  @Override
  public Capacity capacity() throws IOException {
    return disk.capacity();
  }

  private void change(String path, Action action) throws IOException {
    attempt(path, action.asOperation());
  }

  private <T> T attempt(String path, Operation<T> write) throws IOException {
    while (true) {
      health.check(Errno.EIO);
      try {
        return write.run();
      } catch (IOException e) {
        if (Errno.of(e) != Errno.ENOSPC) {
          health.fail("writing " + path, e);
          throw e;
        }
        if (!reserve.release()) {
          throw e;
        }
      }
    }
  }

  /** A sync is never repeated: the kernel may have dropped the pages and would report success. */
  private void syncOnce(String path, Action sync) throws IOException {
    health.check(Errno.EIO);
    try {
      sync.run();
    } catch (IOException e) {
      health.fail("syncing " + path, e);
      throw e;
    }
  }

  private final class GuardedFile implements DiskFile {
    private final String path;
    private final DiskFile file;

    GuardedFile(String path, DiskFile file) {
      this.path = path;
      this.file = file;
    }

    @Override
    public void read(long position, Slice target) throws IOException {
      file.read(position, target);
    }

    @Override
    public void write(long position, Slice bytes) throws IOException {
      change(path, () -> file.write(position, bytes));
    }

    @Override
    public long size() throws IOException {
      return file.size();
    }

    @Override
    public void truncate(long size) throws IOException {
      change(path, () -> file.truncate(size));
    }

    @Override
    public void sync() throws IOException {
      syncOnce(path, file::sync);
    }

    @Override
    public void close() throws IOException {
      file.close();
    }
  }
}
