package org.dedupfs.core.fs;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.placement.Locations;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Storage;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.superblock.Superblock;
import org.jspecify.annotations.Nullable;

/**
 * A store in a directory of the backing filesystem.
 *
 * @param superblock as it was when the store was found, which is before its lock is taken
 * @param key there once an encrypted store has been unlocked
 */
public record StoreDirectory(Path path, Disk disk, Superblock superblock, @Nullable MasterKey key) {
  /** Checks that a path is a store that this version can open. */
  public static StoreDirectory at(Path path) throws IOException {
    try {
      Path real = path.toRealPath();
      if (!Files.isDirectory(real)) {
        throw new StoreException(path + " is not a dedupfs store: it is not a directory");
      }
      Disk disk = new LocalDisk(real);
      return new StoreDirectory(real, disk, Superblock.read(disk, path.toString()), null);
    } catch (NoSuchFileException e) {
      throw new StoreException("the store " + path + " does not exist; mkfs.dedupfs makes one");
    } catch (AccessDeniedException e) {
      throw new StoreException("permission to read " + path + " is denied");
    }
  }

  public StoreDirectory with(@Nullable MasterKey value) {
    return new StoreDirectory(path, disk, superblock, value);
  }

  /** The caller holds the store's lock, as for all that follows. */
  public Access access() throws IOException {
    return new Access(disk, Superblock.read(disk, path.toString()), new Locations(path), key);
  }

  public FileSystem open(Settings settings, int workers) throws IOException {
    if (!settings.readOnly() && !Files.isWritable(path)) {
      throw new StoreException(
          path + " cannot be written, so it can only be opened read-only (mount -o ro)");
    }
    return FileSystem.open(access(), settings, Threads.start(workers));
  }

  public FileSystem openSnapshot(Settings settings, int workers, String name) throws IOException {
    return FileSystem.openSnapshot(access(), settings, Threads.start(workers), name);
  }

  /** Opens only the targets, whatever state they are in. That needs no key. */
  public Storage openStorage() throws IOException {
    return new Storage(access(), new Health(), Background.on(Threads::named));
  }
}
