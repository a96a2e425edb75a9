package org.dedupfs.daemon.jnrfuse;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.namespace.Inode;
import org.jspecify.annotations.Nullable;

/** Finds inodes by the paths that libfuse gives, in which each character stands for one byte. */
final class Paths {
  /** The last name of a path, and the directory that it is in. */
  record Place(long directory, byte[] name) {}

  private final FileSystem fs;

  Paths(FileSystem fs) {
    this.fs = fs;
  }

  static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  Place place(String path) throws IOException {
    int slash = path.lastIndexOf('/');
    return new Place(
        slash == 0 ? Inode.ROOT : number(path.substring(0, slash)),
        bytes(path.substring(slash + 1)));
  }

  Inode inode(String path) throws IOException {
    Inode inode = path.equals("/") ? fs.attributes().get(Inode.ROOT) : find(place(path));
    if (inode == null) {
      throw Errno.ENOENT.exception();
    }
    return inode;
  }

  long number(String path) throws IOException {
    return inode(path).number;
  }

  /**
   * Runs an action that may take a name away. Without its name, only handles can reach an inode.
   */
  void removing(Place place, Action action) throws IOException {
    Inode removed = find(place);
    action.run();
    if (removed != null) {
      fs.contents().forget(removed.number);
    }
  }

  private @Nullable Inode find(Place place) throws IOException {
    return fs.directories().lookup(place.directory(), place.name());
  }
}
