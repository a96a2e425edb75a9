package org.dedupfs.tools.adopt;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;

/**
 * An entry of the folder that is adopted, as it was when it was looked at.
 *
 * @param volume tells apart the parts of one mount that number their inodes each on its own, as in
 *     btrfs and overlayfs
 * @param attributes with its number and links on the backing filesystem
 */
record Original(Path path, long volume, Inode attributes) {
  private static final FileCalls CALLS = FileCalls.INSTANCE;

  static Original at(Path path) throws IOException {
    Map<String, Object> stat =
        Files.readAttributes(
            path,
            "unix:dev,ino,mode,uid,gid,nlink,size,rdev,lastAccessTime,lastModifiedTime",
            LinkOption.NOFOLLOW_LINKS);
    ToLongFunction<String> number = name -> ((Number) requireNonNull(stat.get(name))).longValue();
    Inode inode = new Inode(number.applyAsLong("ino"), (int) number.applyAsLong("mode"));
    inode.uid = (int) number.applyAsLong("uid");
    inode.gid = (int) number.applyAsLong("gid");
    inode.links = (int) number.applyAsLong("nlink");
    inode.size = number.applyAsLong("size");
    inode.device = (int) number.applyAsLong("rdev");
    inode.accessed = time(requireNonNull(stat.get("lastAccessTime")));
    inode.modified = time(requireNonNull(stat.get("lastModifiedTime")));
    Original original = new Original(path, number.applyAsLong("dev"), inode);
    if (inode.type() == Mode.SYMLINK) {
      byte[] target = new byte[Limits.SYMLINK_BYTES];
      inode.target =
          Arrays.copyOf(
              target,
              Linux.check(
                  CALLS.readlink(original.text(), target, target.length), "read the link " + path));
    }
    return original;
  }

  byte[] name() {
    String bytes = bytes();
    return bytes.substring(bytes.lastIndexOf('/') + 1).getBytes(ISO_8859_1);
  }

  /** In order of name, so that versions of a file meet. */
  void forEachChild(Visitor<Original> visitor) throws IOException {
    List<Path> children;
    try (Stream<Path> listing = Files.list(path)) {
      children = listing.sorted().toList();
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    }
    for (Path child : children) {
      visitor.visit(at(child));
    }
  }

  /** By name, with each of its bytes as a character. */
  Map<String, byte[]> xattrs() throws IOException {
    byte[] text = text();
    long length = CALLS.llistxattr(text, null, 0);
    if (length == 0 || (length < 0 && LibC.errno() == Errno.EOPNOTSUPP.number())) {
      return Map.of();
    }
    String action = "read the attributes of " + path;
    byte[] room = new byte[Limits.XATTR_VALUE_BYTES];
    String names =
        new String(
            room, 0, Linux.check(CALLS.llistxattr(text, room, room.length), action), ISO_8859_1);
    Map<String, byte[]> xattrs = new TreeMap<>();
    for (String name : Stream.of(names.split("\0", -1)).filter(word -> !word.isEmpty()).toList()) {
      xattrs.put(
          name,
          Arrays.copyOf(
              room,
              Linux.check(
                  CALLS.lgetxattr(text, (name + "\0").getBytes(ISO_8859_1), room, room.length),
                  action)));
    }
    return xattrs;
  }

  /** The path, for a system call. */
  byte[] text() {
    return (bytes() + "\0").getBytes(ISO_8859_1);
  }

  /** Only a URI gives a path's bytes, whether or not they are text. */
  private String bytes() {
    String escaped = path.toUri().getRawPath().replace("+", "%2B");
    return URLDecoder.decode(
        escaped.endsWith("/") ? escaped.substring(0, escaped.length() - 1) : escaped, ISO_8859_1);
  }

  private static Timestamp time(Object fileTime) {
    Instant instant = ((FileTime) fileTime).toInstant();
    return new Timestamp(instant.getEpochSecond(), instant.getNano());
  }
}
