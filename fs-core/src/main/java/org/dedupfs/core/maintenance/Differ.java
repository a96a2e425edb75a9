package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.jspecify.annotations.Nullable;

/** Lists the paths at which two namespaces differ. */
public final class Differ {
  public enum Change {
    ADDED,
    REMOVED,
    MODIFIED
  }

  public interface Listener {
    void changed(Change change, String path) throws IOException;
  }

  private Differ() {}

  /**
   * What was removed comes first. A directory does not count as modified by its entries, nor a file
   * by being read.
   */
  public static void compare(Namespace before, Namespace after, Listener listener)
      throws IOException {
    walk(
        before,
        after,
        (place, old, twin) -> {
          if (twin == null) {
            listener.changed(Change.REMOVED, place.path());
          }
        });
    walk(
        after,
        before,
        (place, inode, old) -> {
          if (old == null) {
            listener.changed(Change.ADDED, place.path());
          } else if (!isSame(before, old, after, inode)) {
            listener.changed(Change.MODIFIED, place.path());
          }
        });
  }

  private interface Pairs {
    void visit(TreeWalk.Place place, Inode inode, @Nullable Inode twin) throws IOException;
  }

  /** Visits each path of one namespace, with what the other has at that path. */
  private static void walk(Namespace walked, Namespace other, Pairs pairs) throws IOException {
    Deque<Optional<Inode>> twins = new ArrayDeque<>();
    TreeWalk.walk(
        walked,
        Inode.ROOT,
        TreeWalk.Place.TOP,
        new TreeWalk.Visitor() {
          @Override
          public boolean enter(TreeWalk.Place place, Inode inode) throws IOException {
            Inode twin =
                twins.isEmpty() ? other.find(Inode.ROOT) : child(twins.getFirst(), place.name());
            pairs.visit(place, inode, twin);
            if (inode.isDirectory()) {
              twins.push(Optional.ofNullable(twin));
            }
            return true;
          }

          @Override
          public void leave(TreeWalk.Place place, Inode directory) {
            twins.pop();
          }

          private @Nullable Inode child(Optional<Inode> directory, byte[] name) throws IOException {
            DirectoryEntry entry =
                directory.isEmpty() ? null : other.lookup(directory.get().number, name);
            return entry == null ? null : other.find(entry.inode());
          }
        });
  }

  private static boolean isSame(Namespace before, Inode old, Namespace after, Inode inode)
      throws IOException {
    if (old.mode != inode.mode
        || old.uid != inode.uid
        || old.gid != inode.gid
        || !xattrs(before, old).equals(xattrs(after, inode))) {
      return false;
    }
    return inode.isDirectory()
        || (old.size == inode.size
            && old.modified.equals(inode.modified)
            && old.device == inode.device
            && Arrays.equals(old.target, inode.target)
            && hasSameExtents(before, old, after, inode));
  }

  private static boolean hasSameExtents(Namespace before, Inode old, Namespace after, Inode inode)
      throws IOException {
    for (long from = 0; ; ) {
      List<Extent> batch = before.extents(old.number, from, Namespace.BATCH);
      if (!batch.equals(after.extents(inode.number, from, Namespace.BATCH))) {
        return false;
      } else if (batch.size() < Namespace.BATCH) {
        return true;
      }
      from = batch.get(batch.size() - 1).end();
    }
  }

  private static List<Fingerprint> xattrs(Namespace namespace, Inode inode) throws IOException {
    List<Fingerprint> digests = new ArrayList<>();
    for (byte[] name : namespace.xattrNames(inode.number)) {
      byte[] value = Objects.requireNonNullElse(namespace.xattr(inode.number, name), new byte[0]);
      digests.add(
          Fingerprint.of(new ByteWriter().sized(name).sized(value).slice(), ContentHashes.PLAIN));
    }
    return digests;
  }
}
