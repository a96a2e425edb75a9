package org.dedupfs.core.fs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Timestamp;

/** Copies a tree from the local filesystem into a store, without a mount. */
public final class Importer {
  /** Hears of each piece that has been copied, and of each path that could not be read. */
  public interface Listener {
    default boolean wants(Path path) throws IOException {
      return true;
    }

    void copied(long bytes) throws IOException;

    void skipped(Path path, IOException cause) throws IOException;
  }

  private final FileSystem fs;
  private final Listener listener;
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(1 << 20);

  /** The copies of the files that have more than one name, by their key in the source. */
  private final Map<Object, Long> linked = new HashMap<>();

  public Importer(FileSystem fs, Listener listener) {
    this.fs = fs;
    this.listener = listener;
  }

  /**
   * Copies what a directory holds, in order of name: files, directories and links, with modes and
   * times.
   */
  public void copyContents(Path source, long directory) throws IOException {
    List<Path> children;
    try (Stream<Path> listing = Files.list(source)) {
      children = listing.sorted().toList();
    } catch (IOException e) {
      listener.skipped(source, e);
      return;
    }
    for (Path child : children) {
      try {
        if (listener.wants(child)) {
          copy(child, directory);
        }
      } catch (AccessDeniedException | NoSuchFileException e) {
        listener.skipped(child, e);
      }
    }
  }

  private void copy(Path source, long directory) throws IOException {
    Map<String, Object> stat =
        Files.readAttributes(
            source, "unix:mode,nlink,fileKey,lastModifiedTime", LinkOption.NOFOLLOW_LINKS);
    int mode = (int) requireNonNull(stat.get("mode"));

    byte[] name = bytes(String.valueOf(source.getFileName()));
    while (fs.directories().lookup(directory, name) != null) {
      // Names that are not valid in the locale can decode alike.
      name = bytes(UUID.randomUUID().toString());
    }
    Long earlier = linked.get(stat.get("fileKey"));
    if (earlier != null) {
      fs.directories().link(earlier, directory, name);
    } else if ((mode & Mode.TYPE) == Mode.SYMLINK) {
      fs.directories()
          .symlink(
              directory,
              name,
              Files.readSymbolicLink(source).toString().getBytes(UTF_8),
              Caller.ROOT);
    } else {
      Inode copy = fs.directories().create(directory, name, mode, 0, Caller.ROOT);
      if (copy.isDirectory()) {
        copyContents(source, copy.number);
      } else if (copy.isFile()) {
        copyData(source, copy.number);
        if ((int) requireNonNull(stat.get("nlink")) > 1) {
          linked.put(requireNonNull(stat.get("fileKey")), copy.number);
        }
      }
      Instant modified = ((FileTime) requireNonNull(stat.get("lastModifiedTime"))).toInstant();
      AttributeChange change = new AttributeChange();
      change.modified = new Timestamp(modified.getEpochSecond(), modified.getNano());
      fs.attributes().set(copy.number, change);
    }
  }

  private void copyData(Path source, long file) throws IOException {
    fs.contents().open(file, true);
    try (FileChannel channel = FileChannel.open(source)) {
      long offset = 0;
      while (channel.read(buffer.clear()) > 0) {
        int length = buffer.flip().remaining();
        fs.contents().write(file, offset, buffer);
        offset += length;
        listener.copied(length);
      }
    } finally {
      fs.contents().release(file);
    }
  }

  private static byte[] bytes(String name) {
    byte[] bytes = name.getBytes(UTF_8);
    return Arrays.copyOf(bytes, Math.min(bytes.length, Limits.NAME_BYTES));
  }
}
