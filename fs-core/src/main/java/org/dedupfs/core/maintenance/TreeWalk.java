package org.dedupfs.core.maintenance;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.jspecify.annotations.Nullable;

/** Visits a directory tree by path, depth first, in memory that follows only its depth. */
public final class TreeWalk {
  /** A name and the names above it. */
  public record Place(@Nullable Place parent, byte[] name) {
    static final Place TOP = new Place(null, new byte[0]);

    public Place child(byte[] childName) {
      return new Place(this, childName);
    }

    /**
     * The path from the top, which itself is {@code .}. Bytes that are not UTF-8 are written as
     * {@code \xNN}.
     */
    public String path() {
      Deque<String> names = new ArrayDeque<>();
      for (Place place = this; place.parent != null; place = place.parent) {
        names.push(text(place.name));
      }
      return names.isEmpty() ? "." : String.join("/", names);
    }

    private static String text(byte[] name) {
      ByteBuffer in = ByteBuffer.wrap(name);
      CharBuffer out = CharBuffer.allocate(4 * name.length);
      while (UTF_8.newDecoder().decode(in, out, true).isError()) {
        out.put("\\x" + HexFormat.of().toHexDigits(in.get()));
      }
      return out.flip().toString();
    }
  }

  public interface Visitor {
    /** Returns whether to go below the inode, if it is a directory. */
    boolean enter(Place place, Inode inode) throws IOException;

    /** Follows all that is below a directory. */
    default void leave(Place place, Inode directory) throws IOException {}

    /** The inode, or the rest of the directory, cannot be read. */
    default void damaged(Place place, CorruptException cause) throws IOException {
      throw cause;
    }
  }

  private static final class Level {
    final Place place;
    final Inode directory;
    long after;
    byte[] afterName = {};

    Level(Place place, Inode directory) {
      this.place = place;
      this.directory = directory;
    }
  }

  private TreeWalk() {}

  /** A file that is deleted meanwhile is left out. */
  public static void walk(Namespace namespace, long top, Place place, Visitor visitor)
      throws IOException {
    walk(namespace, top, place, visitor, false);
  }

  /** The same in order of name, which does not depend on how the files were made. */
  public static void walkByName(Namespace namespace, long top, Visitor visitor) throws IOException {
    walk(namespace, top, Place.TOP, visitor, true);
  }

  private static void walk(
      Namespace namespace, long top, Place place, Visitor visitor, boolean byName)
      throws IOException {
    Deque<Level> levels = new ArrayDeque<>();
    enter(namespace, top, place, visitor, levels);
    while (!levels.isEmpty()) {
      Level level = levels.getFirst();
      List<DirectoryEntry> next = List.of();
      try {
        next =
            byName
                ? namespace.nextByName(level.directory.number, level.afterName)
                : namespace.list(level.directory.number, level.after, 1);
      } catch (CorruptException e) {
        visitor.damaged(level.place, e);
      }
      if (next.isEmpty()) {
        visitor.leave(levels.pop().place, level.directory);
      } else {
        level.after = next.get(0).position();
        level.afterName = next.get(0).name();
        enter(
            namespace, next.get(0).inode(), level.place.child(next.get(0).name()), visitor, levels);
      }
    }
  }

  private static void enter(
      Namespace namespace, long number, Place place, Visitor visitor, Deque<Level> levels)
      throws IOException {
    try {
      Inode inode = namespace.find(number);
      if (inode != null && visitor.enter(place, inode) && inode.isDirectory()) {
        levels.push(new Level(place, inode));
      }
    } catch (CorruptException e) {
      visitor.damaged(place, e);
    }
  }
}
