package org.dedupfs.core.store;

import java.io.IOException;
import java.util.Optional;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.placement.Opener;
import org.dedupfs.core.placement.Targets;
import org.dedupfs.core.superblock.Superblock;
import org.jspecify.annotations.Nullable;

/**
 * All that it takes to open a store.
 *
 * @param disk the store's own directory
 * @param opener the way to its targets
 * @param key there if the store is encrypted, and has been unlocked
 * @param fence there if servers hand the store to each other. It stands above the parity, in place
 *     of a spool, which would hold what the next server needs.
 */
public record Access(
    Disk disk,
    Superblock superblock,
    Opener opener,
    @Nullable MasterKey key,
    @Nullable Guard fence) {
  /**
   * Puts a layer above a store's targets, or refuses them. Nothing has been written to them yet.
   */
  public interface Guard {
    Connector around(Targets targets) throws IOException;
  }

  public Access(Disk disk, Superblock superblock, Opener opener, @Nullable MasterKey key) {
    this(disk, superblock, opener, key, null);
  }

  public Access with(@Nullable MasterKey value) {
    return new Access(disk, superblock, opener, value, fence);
  }

  Optional<MasterKey> requireKey() throws StoreException {
    if (superblock.isEncrypted() && key == null) {
      throw new StoreException("the store is encrypted, and no key was given");
    }
    return Optional.ofNullable(key);
  }
}
