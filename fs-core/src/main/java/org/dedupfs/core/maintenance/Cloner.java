package org.dedupfs.core.maintenance;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.UUID;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Mode;

/** Copies a file or a tree with all its attributes. The copy shares the data, so none is moved. */
public final class Cloner implements TreeWalk.Visitor {
  private final FileSystem fs;
  private final Progress progress;
  private final Deque<Long> directories = new ArrayDeque<>();

  /** The copies of the files that have several names. */
  private final Long2LongHashMap linked = new Long2LongHashMap(0);

  private long files;

  private Cloner(FileSystem fs, Progress progress) {
    this.fs = fs;
    this.progress = progress;
  }

  /**
   * The copy is built under a hidden name, and gets its own only when it is whole and then durable.
   * Returns the number of files.
   */
  public static long copy(
      FileSystem fs, long source, long directory, byte[] name, Progress progress)
      throws IOException {
    if (fs.directories().lookup(directory, name) != null) {
      throw Errno.EEXIST.exception("the destination already exists");
    } else if (source == InodeNumbers.SNAPSHOTS) {
      throw Errno.EINVAL.exception("name one snapshot to clone");
    }
    InodeNumbers.requireLive(directory);
    for (long above = directory;
        source == Inode.ROOT || above != Inode.ROOT;
        above = fs.attributes().get(above).parent) {
      if (above == source) {
        throw Errno.EINVAL.exception("a directory cannot be cloned into itself");
      }
    }
    byte[] hidden = hiddenName();
    long files = build(fs, source, directory, hidden, progress);
    fs.directories().rename(directory, hidden, directory, name, Directories.RenameMode.NO_REPLACE);
    fs.sync();
    return files;
  }

  static byte[] hiddenName() {
    return (".clone-" + UUID.randomUUID()).getBytes(US_ASCII);
  }

  /** Makes the copy under its name as it goes, and returns the number of files. */
  static long build(FileSystem fs, long source, long directory, byte[] name, Progress progress)
      throws IOException {
    Cloner cloner = new Cloner(fs, progress);
    cloner.directories.push(directory);
    TreeWalk.walk(fs.engine().views().of(source), source, TreeWalk.Place.TOP.child(name), cloner);
    return cloner.files;
  }

  @Override
  public boolean enter(TreeWalk.Place place, Inode source) throws IOException {
    progress.report("cloning", ++files, 0);
    long directory = directories.getFirst();
    if (linked.containsKey(source.number)) {
      fs.directories().link(linked.get(source.number), directory, place.name());
      return false;
    }
    Inode copy =
        source.type() == Mode.SYMLINK
            ? fs.directories().symlink(directory, place.name(), source.target, Caller.ROOT)
            : fs.directories()
                .create(directory, place.name(), source.type() | 0700, source.device, Caller.ROOT);
    if (source.isDirectory()) {
      directories.push(copy.number);
      return true;
    }
    for (long done = 0; source.isFile() && done < source.size; ) {
      done += fs.ranges().copy(source.number, done, copy.number, done, source.size - done);
    }
    if (source.links > 1) {
      linked.put(source.number, copy.number);
    }
    copyAttributes(fs, source, copy.number);
    return false;
  }

  @Override
  public void leave(TreeWalk.Place place, Inode source) throws IOException {
    copyAttributes(fs, source, directories.pop());
  }

  static void copyAttributes(FileSystem fs, Inode source, long copy) throws IOException {
    for (byte[] inherited : fs.engine().namespace().view().xattrNames(copy)) {
      fs.xattrs().remove(copy, inherited);
    }
    for (byte[] name : fs.engine().views().of(source.number).xattrNames(source.number)) {
      byte[] value = fs.xattrs().get(source.number, name);
      if (value != null) {
        fs.xattrs().set(copy, name, value, 0);
      }
    }
    fs.attributes().set(copy, AttributeChange.toMatch(source));
  }
}
