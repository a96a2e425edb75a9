package org.dedupfs.core.fs;

import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Transaction;

/**
 * Who updates a file's times when its content changes: the filesystem, unless a front end has taken
 * that over.
 */
public final class ContentTimes {
  private volatile boolean keptByCaller;

  ContentTimes() {}

  /**
   * For a kernel with a write-back cache. It keeps the times that programs see, and sets them when
   * it chooses.
   */
  public void leaveToCaller() {
    keptByCaller = true;
  }

  void touch(Transaction transaction, Inode file) {
    if (!keptByCaller) {
      file.touch(transaction.now());
    }
  }
}
