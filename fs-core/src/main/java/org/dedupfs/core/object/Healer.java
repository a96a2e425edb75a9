package org.dedupfs.core.object;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.OptionalReads;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Container;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.Group;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.container.Rewriter;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformKind;
import org.dedupfs.core.transform.TransformPool;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts good content back under the id of a damaged object, which mends every file that refers to
 * it.
 */
public final class Healer {
  private static final Logger LOG = LoggerFactory.getLogger(Healer.class);

  private final Rewriter rewriter;
  private final Containers containers;
  private final Damage damage;
  private final TransformPool transforms;
  private final Map<Long, Encoded> postponed = new HashMap<>();
  private int postponedBytes;

  public Healer(Rewriter rewriter, Damage damage, TransformPool transforms) {
    this.rewriter = rewriter;
    this.containers = rewriter.containers();
    this.damage = damage;
    this.transforms = transforms;
  }

  /**
   * Heals an object if it is known to be unreadable and should have this content. Returns whether
   * it did; a member of a group has to wait for {@link #healPostponed}. If the copy does not give
   * its opened form, it gets its content back but stays recorded as damaged, for the sake of those
   * that rest on the form.
   */
  boolean heal(long id, Fingerprint fingerprint, Piece copy) {
    try {
      if (!isUnreadable(id, Coding.MAX_DEPTH)) {
        return false;
      }
      Entry broken = containers.entry(id);
      if (broken == null || !broken.info().fingerprint().equals(fingerprint)) {
        return false;
      }
      Encoded good = standalone(broken.info(), copy);
      if (broken.info().coding().isGrouped()) {
        postpone(id, good);
        return false;
      }
      return replace(Map.of(id, good));
    } catch (IOException e) {
      LOG.warn("Cannot heal {}: {}", ObjectId.describe(id), e.getMessage());
      return false;
    }
  }

  /** Heals the members of groups for which copies have come. */
  synchronized void healPostponed() {
    try {
      if (!postponed.isEmpty()) {
        OptionalReads.during(() -> replace(postponed));
      }
    } catch (IOException e) {
      LOG.warn("Cannot heal {} members of a group: {}", postponed.size(), e.getMessage());
    }
    postponed.clear();
    postponedBytes = 0;
  }

  /**
   * A group may lose hundreds of members at once, and each rewrite costs a whole container. So
   * their copies are gathered, and meanwhile the writer stores its data again.
   */
  private synchronized void postpone(long id, Encoded good) {
    boolean elsewhere =
        postponed.keySet().stream()
            .limit(1)
            .anyMatch(other -> ObjectId.serial(other) != ObjectId.serial(id));
    if (elsewhere || postponedBytes >= Group.MAX_LENGTH) {
      healPostponed();
    }
    postponed.put(id, good);
    postponedBytes += good.payload().length();
  }

  /** The ids have one serial. Returns whether all of them are whole now. */
  private boolean replace(Map<Long, Encoded> good) throws IOException {
    Map<Long, Encoded> replaced = new HashMap<>();
    synchronized (rewriter) {
      Container container =
          containers.shelves().get(0).locate(ObjectId.serial(good.keySet().iterator().next()));
      if (container == null) {
        return false;
      }
      rewriter.rewrite(
          container.first(),
          container.last(),
          entry -> {
            Encoded copy = good.get(entry.id());
            if (copy == null || !copy.info().fingerprint().equals(entry.info().fingerprint())) {
              return neighbour(entry);
            }
            damage.add(entry.id());
            replaced.put(entry.id(), copy);
            return copy;
          });
    }
    replaced
        .keySet()
        .forEach(
            id -> LOG.info("Healed {} with a fresh copy of its content", ObjectId.describe(id)));
    replaced.values().removeIf(copy -> TransformKind.DEFLATE.isOf(copy.info()) && !opens(copy));
    replaced.keySet().forEach(damage::remove);
    return replaced.size() == good.size();
  }

  /** One that shares the bad sector keeps its place and its fingerprint, to be healed in turn. */
  private Encoded neighbour(Entry entry) throws IOException {
    try {
      return containers.read(entry.id(), 0);
    } catch (CorruptException unreadable) {
      damage.add(entry.id());
      int size = entry.info().coding().isGrouped() ? entry.info().length() : entry.size();
      return new Encoded(entry.info(), Slice.of(new byte[size]));
    }
  }

  private boolean opens(Encoded object) {
    try {
      transforms.open(object, List.of());
      return true;
    } catch (CorruptException anotherForm) {
      return false;
    }
  }

  private Encoded standalone(ObjectInfo old, Piece copy) {
    try (Selector selector = transforms.borrow()) {
      Encoded plain =
          TransformKind.DEFLATE.isOf(old)
              ? selector.encodeWithMap(copy.data(), copy.scan().blocks())
              : selector.encodePlain(copy.data(), Policy.DEFAULT.level());
      return new Encoded(old.under(plain.info().coding()), Slice.of(plain.payload().copy()));
    }
  }

  private boolean isUnreadable(long id, int maxDepth) throws IOException {
    Entry entry = maxDepth == 0 ? null : containers.entry(id);
    for (long basis : entry == null ? new long[0] : entry.info().coding().bases()) {
      if (isUnreadable(basis, maxDepth - 1)) {
        return true;
      }
    }
    return damage.contains(id);
  }
}
