package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.LongConsumer;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;

/** Deletes a file or a tree, without a front end. */
@Internal
public final class TreeRemover implements TreeWalk.Visitor {
  private final FileSystem fs;
  private final LongConsumer deleted;
  private final Deque<Long> above = new ArrayDeque<>();

  private TreeRemover(FileSystem fs, LongConsumer deleted) {
    this.fs = fs;
    this.deleted = deleted;
  }

  /** {@code deleted} hears of each inode that has lost a name. The name need not exist. */
  public static void remove(FileSystem fs, long parent, byte[] name, LongConsumer deleted)
      throws IOException {
    Inode top = fs.directories().lookup(parent, name);
    if (top != null) {
      TreeRemover remover = new TreeRemover(fs, deleted);
      remover.above.push(parent);
      TreeWalk.walk(
          fs.engine().namespace().view(), top.number, TreeWalk.Place.TOP.child(name), remover);
    }
  }

  @Override
  public boolean enter(TreeWalk.Place place, Inode inode) throws IOException {
    if (inode.isDirectory()) {
      above.push(inode.number);
    } else {
      fs.directories().unlink(above.getFirst(), place.name());
      forget(inode);
    }
    return true;
  }

  @Override
  public void leave(TreeWalk.Place place, Inode directory) throws IOException {
    above.pop();
    fs.directories().rmdir(above.getFirst(), place.name());
    forget(directory);
  }

  /** No front end will say when it has forgotten an inode that it may never have known. */
  private void forget(Inode inode) throws IOException {
    fs.contents().forget(inode.number);
    deleted.accept(inode.number);
  }
}
