package org.dedupfs.tools.adopt;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;

/** Copies a tree with all its attributes and hard links, and no data. */
final class NameCopier {
  private final FileSystem fs;
  private final Progress progress;

  /** By the volume and the number of an original that has several names, its copy. */
  private final Map<Long, Long2LongHashMap> copies = new HashMap<>();

  private long entries;
  private long bytes;

  NameCopier(FileSystem fs, Progress progress) {
    this.fs = fs;
    this.progress = progress;
  }

  /** The size of the files so far. */
  long bytes() {
    return bytes;
  }

  /**
   * Its own attributes come last, so that its entries neither inherit them nor change its times.
   */
  void fill(Original folder, long copy) throws IOException {
    folder.forEachChild(child -> copy(child, copy));
    copyAttributes(folder, copy);
  }

  Inode copy(Original original, long directory) throws IOException {
    progress.report("copying names", ++entries, 0);
    Inode source = original.attributes();
    Long2LongHashMap linked =
        copies.computeIfAbsent(original.volume(), volume -> new Long2LongHashMap(0));
    Inode copy;
    try {
      // A new file may have the number of one that has been moved.
      if (source.links > 1 && linked.containsKey(source.number)) {
        return fs.directories().link(linked.get(source.number), directory, original.name());
      }
      copy =
          source.type() == Mode.SYMLINK
              ? fs.directories().symlink(directory, original.name(), source.target, Caller.ROOT)
              : fs.directories()
                  .create(directory, original.name(), source.mode, source.device, Caller.ROOT);
    } catch (ErrnoException e) {
      throw refusal(original, e);
    }
    if (source.isDirectory()) {
      fill(original, copy.number);
    } else {
      copyAttributes(original, copy.number);
      bytes += source.isFile() ? source.size : 0;
      if (source.links > 1) {
        linked.put(source.number, copy.number);
      }
    }
    return fs.attributes().get(copy.number);
  }

  void copyAttributes(Original original, long copy) throws IOException {
    try {
      for (byte[] name : fs.engine().namespace().view().xattrNames(copy)) {
        fs.xattrs().remove(copy, name);
      }
      for (Map.Entry<String, byte[]> xattr : original.xattrs().entrySet()) {
        fs.xattrs().set(copy, xattr.getKey().getBytes(ISO_8859_1), xattr.getValue(), 0);
      }
      fs.attributes().set(copy, AttributeChange.toMatch(original.attributes()));
    } catch (ErrnoException e) {
      throw refusal(original, e);
    }
  }

  private static ErrnoException refusal(Original original, ErrnoException cause) {
    return cause.errno().exception("cannot copy " + original.path() + ": " + cause.getMessage());
  }
}
