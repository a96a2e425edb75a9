package org.dedupfs.core.store;

import java.util.Optional;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.target.Opener;
import org.jspecify.annotations.Nullable;

/**
 * All that it takes to open a store.
 *
 * @param disk the store's own directory
 * @param opener the way to its targets
 * @param key there if the store is encrypted, and has been unlocked
 */
public record Access(Disk disk, Superblock superblock, Opener opener, @Nullable MasterKey key) {
  public Access with(@Nullable MasterKey value) {
    return new Access(disk, superblock, opener, value);
  }

  Optional<MasterKey> requireKey() throws StoreException {
    if (superblock.isEncrypted() && key == null) {
      throw new StoreException("the store is encrypted, and no key was given");
    }
    return Optional.ofNullable(key);
  }
}
