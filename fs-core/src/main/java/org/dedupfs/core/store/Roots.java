package org.dedupfs.core.store;

import java.io.IOException;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The stored roots: two copies of the newest, and for a moment those of the one before. */
public final class Roots {
  private static final Logger LOG = LoggerFactory.getLogger(Roots.class);
  private static final String FOLDER = "roots";
  private static final List<String> COPIES = List.of(".a", ".b");
  private static final Pattern NAME = Pattern.compile("[0-9]{1,18}\\.[ab]");
  private static final int MAX_BYTES = 16 << 20;

  private final Connector connector;
  private final UUID store;

  public Roots(Connector connector, UUID store) {
    this.connector = connector;
    this.store = store;
  }

  /**
   * The newest root. An older one is never used in its place: that would silently undo commits, and
   * its containers may have been collected.
   */
  public Root read() throws IOException {
    List<Disk.FileSize> blobs = list();
    long newest =
        blobs.stream()
            .mapToLong(Roots::generation)
            .max()
            .orElseThrow(
                () ->
                    new CorruptException("the store's root is missing from containers/" + FOLDER));
    String problem = "";
    for (Disk.FileSize blob : blobs) {
      try {
        if (generation(blob) == newest) {
          return read(blob);
        }
      } catch (IOException e) {
        LOG.warn("Cannot read a copy of the root: {}", e.getMessage());
        problem = String.valueOf(e.getMessage());
      }
    }
    throw new CorruptException("no copy of the store's root can be read: " + problem);
  }

  /** How many copies of a root are missing or damaged. */
  public int badCopies(long generation) throws IOException {
    int bad = COPIES.size();
    for (Disk.FileSize blob : list()) {
      try {
        bad -= generation(blob) == generation && read(blob).generation() == generation ? 1 : 0;
      } catch (IOException e) {
        LOG.warn("Cannot read a copy of the root: {}", e.getMessage());
      }
    }
    return bad;
  }

  /** Writes the first copy. Once this returns, the root is the one that a mount finds. */
  public void publish(Root root) throws IOException {
    connector.put(FOLDER + "/" + root.generation() + COPIES.get(0), root.encode(store));
  }

  /** Writes the second copy. */
  public void duplicate(Root root) throws IOException {
    connector.put(FOLDER + "/" + root.generation() + COPIES.get(1), root.encode(store));
  }

  /** Deletes the roots of all other generations. */
  public void keepOnly(long generation) throws IOException {
    for (Disk.FileSize blob : list()) {
      if (generation(blob) != generation) {
        connector.delete(FOLDER + "/" + blob.name());
      }
    }
  }

  /** Makes the root that a killed process published durable, before anything is built on it. */
  public void confirm() throws IOException {
    connector.sync(FOLDER);
    connector.tidy(FOLDER);
  }

  private Root read(Disk.FileSize blob) throws IOException {
    String name = FOLDER + "/" + blob.name();
    Root root =
        Root.decode(
            store, name, Slice.of(connector.read(name, 0, (int) Math.min(MAX_BYTES, blob.size()))));
    if (root.generation() != generation(blob)) {
      throw new CorruptException(name + " is damaged: it holds generation " + root.generation());
    }
    return root;
  }

  private List<Disk.FileSize> list() throws IOException {
    return connector.list(FOLDER).stream()
        .filter(blob -> NAME.matcher(blob.name()).matches())
        .toList();
  }

  private static long generation(Disk.FileSize blob) {
    return Long.parseLong(blob.name().substring(0, blob.name().indexOf('.')));
  }
}
