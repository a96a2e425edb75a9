package org.dedupfs.daemon.mount;

import java.io.IOException;

/** Translates between the kernel and the filesystem's API, and does nothing else. */
public interface Frontend extends KernelCache {
  /**
   * Mounts, calls {@code ready} once requests are being answered, and returns after the unmount.
   */
  void serve(Runnable ready) throws IOException;
}
