package org.dedupfs.daemon.mount;

import java.io.IOException;

/**
 * What the kernel has cached of a mount. Changes that do not come through it have to be announced.
 */
public interface KernelCache {
  /** For a store that is not mounted, or a front end that caches only for a moment. */
  KernelCache NONE = new KernelCache() {};

  /** Has the kernel send the changed pages of shared mappings, and waits for them. */
  default void writeBack() throws IOException {}

  default void entryChanged(long directory, byte[] name) {}

  default void directoryChanged(long directory) {}

  default void attributesChanged(long inode) {}
}
