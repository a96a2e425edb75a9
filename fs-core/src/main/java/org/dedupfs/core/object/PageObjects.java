package org.dedupfs.core.object;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.namespace.CompactLeaf;
import org.dedupfs.core.superblock.Feature;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformPool;
import org.dedupfs.core.tree.PageStore;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the pages of the namespace as compressed objects, of which every shelf has a copy. */
public final class PageObjects implements PageStore {
  private static final Logger LOG = LoggerFactory.getLogger(PageObjects.class);
  private static final int LEVEL = 3;

  private final Containers containers;
  private final TransformPool transforms;

  public PageObjects(Containers containers, TransformPool transforms) {
    this.containers = containers;
    this.transforms = transforms;
  }

  @Override
  public byte[] read(long id) throws IOException {
    return CompactLeaf.expand(firstGood(id).content());
  }

  /** A copy of a page that decodes, in its stored form. */
  public Encoded goodCopy(long id) throws IOException {
    return firstGood(id).stored();
  }

  /** How many copies of a page are missing or damaged. */
  public int badCopies(long id) {
    int bad = 0;
    for (int copy = 0; copy < containers.shelves().size(); copy++) {
      try {
        readCopy(id, copy);
      } catch (IOException e) {
        bad += FailureKind.of(e) == FailureKind.DAMAGE ? 1 : 0;
      }
    }
    return bad;
  }

  private record Copy(Encoded stored, byte[] content) {}

  private Copy readCopy(long id, int copy) throws IOException {
    Encoded stored = containers.read(id, copy);
    return new Copy(stored, transforms.decode(stored, List.of()));
  }

  private Copy firstGood(long id) throws IOException {
    IOException passing = null;
    for (int copy = 0; ; copy++) {
      try {
        return readCopy(id, copy);
      } catch (IOException e) {
        passing = FailureKind.of(e) == FailureKind.PASSING ? e : passing;
        if (copy == containers.shelves().size() - 1) {
          if (passing != null) {
            throw passing;
          }
          throw new CorruptException(
              "every copy of namespace " + ObjectId.describe(id) + " is damaged: " + e.getMessage(),
              e);
        }
        LOG.warn(
            "Reading the other copy of namespace {}: {}", ObjectId.describe(id), e.getMessage());
      }
    }
  }

  @Override
  public long write(Slice page) {
    Slice content = transforms.has(Feature.COMPACT_LEAVES) ? CompactLeaf.compact(page) : page;
    try (Selector selector = transforms.borrow()) {
      return containers.append(0, selector.encodePlain(content, LEVEL));
    }
  }
}
