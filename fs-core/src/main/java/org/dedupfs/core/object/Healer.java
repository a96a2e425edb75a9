package org.dedupfs.core.object;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Container;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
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

  public Healer(Rewriter rewriter, Damage damage, TransformPool transforms) {
    this.rewriter = rewriter;
    this.containers = rewriter.containers();
    this.damage = damage;
    this.transforms = transforms;
  }

  /**
   * Heals an object if it is known to be unreadable and should have this content. Returns whether
   * it did. If the copy does not give its opened form, it gets its content back but stays recorded
   * as damaged, for the sake of those that rest on the form.
   */
  boolean heal(long id, Fingerprint fingerprint, Piece copy) {
    try {
      if (!isUnreadable(id, Coding.MAX_DEPTH)) {
        return false;
      }
      boolean whole;
      synchronized (rewriter) {
        Entry broken = containers.entry(id);
        Container container = containers.shelves().get(0).locate(ObjectId.serial(id));
        if (broken == null
            || container == null
            || !broken.info().fingerprint().equals(fingerprint)) {
          return false;
        }
        Encoded good = standalone(broken.info(), copy);
        whole = !TransformKind.DEFLATE.isOf(good.info()) || opens(good);
        damage.add(id);
        rewriter.rewrite(
            container.first(),
            container.last(),
            entry -> entry.id() == id ? good : neighbour(entry));
      }
      if (whole) {
        damage.remove(id);
      }
      LOG.info("Healed {} with a fresh copy of its content", ObjectId.describe(id));
      return whole;
    } catch (IOException e) {
      LOG.warn("Cannot heal {}: {}", ObjectId.describe(id), e.getMessage());
      return false;
    }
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
      return new Encoded(
          new ObjectInfo(
              old.length(),
              old.checksum(),
              old.fingerprint(),
              plain.info().coding(),
              old.features(),
              old.flags()),
          plain.payload());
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
