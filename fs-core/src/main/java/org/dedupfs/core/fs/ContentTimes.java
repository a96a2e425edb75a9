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
   * For a caller that caches writes, and so keeps the times itself. No front end of dedupfs does.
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
