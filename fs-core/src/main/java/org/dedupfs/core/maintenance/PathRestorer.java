package org.dedupfs.core.maintenance;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.Protection;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;

/**
 * Makes one live file or folder what it was in a snapshot. A clone takes its place in one step, so
 * a crash leaves either version whole, and at worst the other under a hidden name.
 */
@Internal
public final class PathRestorer {
  /** Hears of the changes, for whoever caches the namespace. */
  public interface Listener {
    default void entryChanged(long directory, byte[] name) {}

    default void attributesChanged(long inode) {}
  }

  private final FileSystem fs;
  private final Directories directories;
  private final Listener listener;
  private final Progress progress;

  public PathRestorer(FileSystem fs, Listener listener, Progress progress) {
    this.fs = fs;
    this.directories = fs.directories();
    this.listener = listener;
    this.progress = progress;
  }

  /**
   * Folders above {@code path} that have been deleted come back too, with nothing else in them. It
   * is refused while a file that it would replace is open.
   *
   * @param path from the root; no symbolic link in it is followed
   */
  public void restore(String snapshot, String path) throws IOException {
    fs.engine().admission().requireWritable();
    List<byte[]> names = namesOf(path);
    List<Inode> sources = find(snapshot, names, path);
    int last = names.size() - 1;
    long parent = Inode.ROOT;
    for (int depth = 0; depth < last; depth++) {
      parent = folder(parent, names.get(depth), sources.get(depth));
    }
    replace(parent, names.get(last), sources.get(last).number);
  }

  private static List<byte[]> namesOf(String path) throws ErrnoException {
    List<String> names =
        Stream.of(path.split("/", -1))
            .filter(name -> !name.isEmpty() && !name.equals("."))
            .toList();
    if (names.isEmpty()) {
      throw Errno.EINVAL.exception(
          "'" + path + "' names no file or folder; to restore everything, give no path");
    } else if (names.contains("..") || names.get(0).equals(Snapshots.DIRECTORY)) {
      throw Errno.EINVAL.exception(
          "name '" + path + "' from the root of the live files, without .. or .snapshots");
    }
    return names.stream().map(name -> name.getBytes(UTF_8)).toList();
  }

  /** The inode of each name, in the snapshot. */
  private List<Inode> find(String snapshot, List<byte[]> names, String path) throws IOException {
    List<Inode> found = new ArrayList<>();
    Inode at = fs.attributes().get(fs.snapshots().list().named(snapshot).rootInode());
    for (byte[] name : names) {
      at = at.isDirectory() ? directories.lookup(at.number, name) : null;
      if (at == null) {
        throw Errno.ENOENT.exception(
            "the snapshot '"
                + snapshot
                + "' has no '"
                + path
                + "'; name it from the root of the mount");
      }
      found.add(at);
    }
    return found;
  }

  private long folder(long parent, byte[] name, Inode source) throws IOException {
    Inode live = directories.lookup(parent, name);
    if (live == null) {
      live = directories.create(parent, name, Mode.DIRECTORY | 0700, 0, Caller.ROOT);
      Cloner.copyAttributes(fs, source, live.number);
      listener.entryChanged(parent, name);
    } else if (!live.isDirectory()) {
      throw Errno.ENOTDIR.exception(
          "'" + new String(name, UTF_8) + "' is no longer a folder; restore that, or move it away");
    }
    return live.number;
  }

  private void replace(long parent, byte[] name, long source) throws IOException {
    requireUnprotected(fs.attributes().get(parent), "the folder that holds it");
    requireClosed(parent, name);
    byte[] hidden = Cloner.hiddenName();
    try {
      Cloner.build(fs, source, parent, hidden, progress);
      boolean exists = requireClosed(parent, name);
      directories.rename(
          parent,
          hidden,
          parent,
          name,
          exists ? Directories.RenameMode.EXCHANGE : Directories.RenameMode.NO_REPLACE);
      listener.entryChanged(parent, name);
    } finally {
      // The hidden name has the version that was replaced or, after a failure, part of the clone.
      TreeRemover.remove(fs, parent, hidden, listener::attributesChanged);
      listener.entryChanged(parent, hidden);
    }
    fs.sync();
  }

  /** Returns whether the name exists. */
  private boolean requireClosed(long parent, byte[] name) throws IOException {
    return walk(
        parent,
        name,
        (place, inode) -> {
          if (fs.engine().files().hasHandles(inode.number)) {
            throw Errno.EBUSY.exception("cannot restore while " + place.path() + " is open");
          }
          requireUnprotected(inode, place.path());
          return true;
        });
  }

  private static void requireUnprotected(Inode inode, String name) throws ErrnoException {
    if (Protection.isProtected(inode)) {
      throw Errno.EPERM.exception(
          "cannot restore while " + name + " is immutable or append-only; see chattr");
    }
  }

  private boolean walk(long parent, byte[] name, TreeWalk.Visitor visitor) throws IOException {
    Inode top = directories.lookup(parent, name);
    if (top != null) {
      TreeWalk.walk(
          fs.engine().namespace().view(), top.number, TreeWalk.Place.TOP.child(name), visitor);
    }
    return top != null;
  }
}
