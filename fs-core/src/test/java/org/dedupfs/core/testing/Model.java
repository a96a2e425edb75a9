package org.dedupfs.core.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.store.Snapshot;

/** What a filesystem should hold, in the plainest terms. Its refusals are the errnos to expect. */
final class Model {
  static final class Node {
    int mode;
    byte[] data = {};
    final TreeMap<String, Long> children = new TreeMap<>();
    final TreeMap<String, String> xattrs = new TreeMap<>();

    boolean isDirectory() {
      return (mode & Mode.TYPE) == Mode.DIRECTORY;
    }
  }

  /** The inodes that have a name. Their data arrays are replaced, never changed. */
  final TreeMap<Long, Node> nodes = new TreeMap<>();

  /** The snapshots by name. They are never changed. */
  final TreeMap<String, Model> snapshots = new TreeMap<>();

  Model() {
    add(Inode.ROOT, Mode.DIRECTORY | 0755);
  }

  Model copy() {
    Model copy = new Model();
    nodes.forEach(
        (number, node) -> {
          Node twin = copy.add(number, node.mode);
          twin.data = node.data;
          twin.children.putAll(node.children);
          twin.xattrs.putAll(node.xattrs);
        });
    copy.snapshots.putAll(snapshots);
    return copy;
  }

  Node add(long number, int mode) {
    Node node = new Node();
    node.mode = mode;
    nodes.put(number, node);
    return node;
  }

  List<Long> ofType(int type) {
    return nodes.keySet().stream()
        .filter(number -> (nodes.get(number).mode & Mode.TYPE) == type)
        .toList();
  }

  Long child(long directory, String name) {
    return nodes.get(directory).children.get(name);
  }

  Errno checkRemove(Long number, boolean asDirectory) {
    if (number == null) {
      return Errno.ENOENT;
    } else if (nodes.get(number).isDirectory() != asDirectory) {
      return asDirectory ? Errno.ENOTDIR : Errno.EISDIR;
    }
    return nodes.get(number).children.isEmpty() ? null : Errno.ENOTEMPTY;
  }

  Errno checkRename(long from, Long source, long to, Long target, Directories.RenameMode mode) {
    boolean exchange = mode == Directories.RenameMode.EXCHANGE;
    if (source == null || (exchange && target == null)) {
      return Errno.ENOENT;
    } else if (target != null && mode == Directories.RenameMode.NO_REPLACE) {
      return Errno.EEXIST;
    } else if (source.equals(target)) {
      return null;
    } else if (contains(source, to) || (exchange && contains(target, from))) {
      return Errno.EINVAL;
    }
    return target == null || exchange ? null : checkRemove(target, nodes.get(source).isDirectory());
  }

  /** Points a name at an inode, or at nothing. */
  void name(long directory, String name, Long number) {
    nodes.get(directory).children.compute(name, (key, old) -> number);
  }

  void dropUnnamed() {
    nodes.keySet().removeIf(number -> number != Inode.ROOT && names(number) == 0);
  }

  void write(long file, int offset, byte[] bytes) {
    Node node = nodes.get(file);
    node.data =
        Arrays.copyOf(
            node.data, Math.max(node.data.length, bytes.length == 0 ? 0 : offset + bytes.length));
    System.arraycopy(bytes, 0, node.data, Math.min(offset, node.data.length), bytes.length);
  }

  /** One line for each path. */
  List<String> describe() {
    List<String> lines = new ArrayList<>();
    describe("", Inode.ROOT, lines);
    snapshots.forEach((name, snapshot) -> snapshot.describe(name, Inode.ROOT, lines));
    return lines;
  }

  /** The same lines for a real filesystem. */
  static List<String> describe(FileSystem fs) throws IOException {
    List<String> lines = new ArrayList<>();
    describe(fs, "", Inode.ROOT, 0, lines);
    for (Snapshot snapshot :
        fs.snapshots().list().all().stream()
            .sorted(Comparator.comparing(Snapshot::name))
            .toList()) {
      describe(fs, snapshot.name(), snapshot.rootInode(), snapshot.rootInode() - Inode.ROOT, lines);
    }
    return lines;
  }

  private void describe(String path, long number, List<String> lines) {
    Node node = nodes.get(number);
    long links =
        node.isDirectory()
            ? 2
                + node.children.values().stream()
                    .filter(child -> nodes.get(child).isDirectory())
                    .count()
            : names(number);
    lines.add(line(path, number, node.mode, links, node.data, node.xattrs));
    node.children.forEach((name, child) -> describe(path + "/" + name, child, lines));
  }

  private static void describe(
      FileSystem fs, String path, long number, long base, List<String> lines) throws IOException {
    Inode inode = fs.attributes().get(number);
    ByteBuffer data =
        inode.isFile() ? ByteBuffer.allocate((int) inode.size) : ByteBuffer.wrap(inode.target);
    if (inode.isFile()) {
      fs.contents().read(number, 0, data);
    }
    TreeMap<String, String> xattrs = new TreeMap<>();
    for (String name :
        new String(fs.xattrs().list(number, Caller.ROOT), ISO_8859_1).split("\0", -1)) {
      if (!name.isEmpty()) {
        xattrs.put(name, new String(fs.xattrs().get(number, Data.bytes(name)), ISO_8859_1));
      }
    }
    lines.add(line(path, number - base, inode.mode, inode.links, data.array(), xattrs));
    if (inode.isDirectory()) {
      TreeMap<String, Long> children = new TreeMap<>();
      for (DirectoryEntry entry : fs.directories().list(number, 2, Integer.MAX_VALUE)) {
        assertThat(fs.directories().lookup(number, entry.name()).number).isEqualTo(entry.inode());
        children.put(new String(entry.name(), ISO_8859_1), entry.inode());
      }
      for (Map.Entry<String, Long> child : children.entrySet()) {
        describe(fs, path + "/" + child.getKey(), child.getValue(), base, lines);
      }
    }
  }

  private static String line(
      String path, long number, int mode, long links, byte[] data, Map<String, String> xattrs) {
    return path
        + " #"
        + number
        + " "
        + Integer.toOctalString(mode)
        + " links="
        + links
        + " size="
        + data.length
        + " crc="
        + Slice.of(data).checksum()
        + " xattrs="
        + xattrs.hashCode();
  }

  private long names(long number) {
    return nodes.values().stream()
        .mapToLong(node -> Collections.frequency(node.children.values(), number))
        .sum();
  }

  private boolean contains(long above, long number) {
    return above == number
        || nodes.get(above).children.values().stream().anyMatch(child -> contains(child, number));
  }
}
