package org.dedupfs.core.store;

import java.io.IOException;
import java.util.List;
import java.util.UUID;
import java.util.function.LongPredicate;
import java.util.regex.Pattern;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The stored roots: two copies of the newest, and for a moment those of the one before. */
public final class Roots {
  private static final Logger LOG = LoggerFactory.getLogger(Roots.class);
  static final String FOLDER = Connector.CONTAINERS + "/roots";
  private static final int COPIES = 2;
  private static final Pattern NAME = Pattern.compile("[0-9]{1,18}\\.[ab]");
  private static final int MAX_BYTES = 16 << 20;

  private final Connector connector;
  private final UUID store;

  /** The last generation whose second copy this has written. */
  private volatile long completed = -1;

  public Roots(Connector connector, UUID store) {
    this.connector = connector;
    this.store = store;
  }

  /**
   * The newest root. An older one is never used in its place: that would silently undo commits, and
   * its containers may have been collected.
   */
  public Root read() throws IOException {
    List<Blob> blobs = list();
    long newest =
        blobs.stream()
            .mapToLong(Roots::generation)
            .max()
            .orElseThrow(() -> new CorruptException("the store's root is missing from " + FOLDER));
    String problem = "";
    for (Blob blob : blobs) {
      try {
        if (generation(blob) == newest) {
          return read(blob);
        }
      } catch (IOException e) {
        FailureKind.requireDamage(e);
        LOG.warn("Cannot read a copy of the root: {}", e.getMessage());
        problem = String.valueOf(e.getMessage());
      }
    }
    throw new CorruptException("no copy of the store's root can be read: " + problem);
  }

  /** How many copies of a root are missing or damaged. */
  public int badCopies(long generation) throws IOException {
    int bad = COPIES;
    for (Blob blob : list()) {
      try {
        bad -= generation(blob) == generation && read(blob).generation() == generation ? 1 : 0;
      } catch (IOException e) {
        FailureKind.requireDamage(e);
        LOG.warn("Cannot read a copy of the root: {}", e.getMessage());
      }
    }
    return Math.max(0, bad);
  }

  /**
   * As {@link #badCopies}, less a second copy that may never have been written. A crash can leave
   * that, and the next checkpoint makes up for it.
   */
  public int damagedCopies(long generation) throws IOException {
    boolean unfinished =
        generation != completed
            && list().stream().noneMatch(blob -> blob.name().equals(secondCopy(generation)));
    return badCopies(generation) - (unfinished ? 1 : 0);
  }

  /** Writes the first copy. Once this returns, the root is the one that a mount finds. */
  public Blob publish(Root root) throws IOException {
    // Only where fsck has replaced a root that could not be read is there one of this generation.
    delete(generation -> generation == root.generation());
    return connector.put(FOLDER + "/" + root.generation() + ".a", root.encode(store));
  }

  /** Deletes the roots of all other generations, and writes the second copy. */
  public void complete(Root root, Blob first) throws IOException {
    delete(generation -> generation != root.generation());
    connector.putApart(secondCopy(root.generation()), root.encode(store), first);
    completed = root.generation();
  }

  /**
   * Makes the root that a killed process published durable, before anything is built on it, and the
   * only one, so that no loss of a target can uncover an older.
   */
  public void confirm(long current) throws IOException {
    connector.sync(FOLDER);
    connector.tidy(FOLDER);
    delete(generation -> generation < current);
  }

  private void delete(LongPredicate generations) throws IOException {
    for (Blob blob : list()) {
      if (generations.test(generation(blob))) {
        connector.delete(blob);
      }
    }
  }

  private Root read(Blob blob) throws IOException {
    Root root =
        Root.decode(
            store,
            blob.name(),
            Slice.of(connector.read(blob, 0, (int) Math.min(MAX_BYTES, blob.size()))));
    if (root.generation() != generation(blob)) {
      throw new CorruptException(
          blob.name() + " is damaged: it holds generation " + root.generation());
    }
    return root;
  }

  private List<Blob> list() throws IOException {
    return connector.list(FOLDER).blobs().stream()
        .filter(blob -> NAME.matcher(blob.leaf()).matches())
        .toList();
  }

  private static String secondCopy(long generation) {
    return FOLDER + "/" + generation + ".b";
  }

  static boolean isFirstCopy(Blob blob) {
    return blob.folder().equals(FOLDER) && blob.name().endsWith(".a");
  }

  static long generation(Blob blob) {
    return Long.parseLong(blob.leaf().substring(0, blob.leaf().indexOf('.')));
  }
}
