package org.dedupfs.daemon.mount;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.fs.Attributes;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.InodeNumbers;

/**
 * Ends a listing where its directory ended when it began. New entries come last, so a program that
 * makes one for each that it meets would otherwise never finish.
 *
 * <p>Requests do not say which listing they are part of. So all listings of a directory share the
 * end of the latest, which hides nothing that any of them has to show. Thread-safe.
 */
@Internal
public final class Listings {
  /** A listing whose directory has been forgotten ends where that ends now. */
  private static final int MAX_DIRECTORIES = 1024;

  /** {@code hidesMore} if it stops before entries that were added since the listing began. */
  public record Part(List<DirectoryEntry> entries, boolean hidesMore) {}

  private final Directories directories;
  private final Attributes attributes;

  /** By directory, the first position that is not shown. The least recently used comes first. */
  private final Map<Long, Long> ends = new LinkedHashMap<>(16, 0.75f, true);

  public Listings(Directories directories, Attributes attributes) {
    this.directories = directories;
    this.attributes = attributes;
  }

  /** As {@link Directories#list}. A listing begins, or begins again, at position 0. */
  public Part list(long directory, long after, int limit) throws IOException {
    List<DirectoryEntry> entries = directories.list(directory, after, limit);
    if (directory == InodeNumbers.SNAPSHOTS) {
      return new Part(entries, false);
    }
    long end = end(directory, after == 0, attributes.get(directory).nextPosition);
    List<DirectoryEntry> shown =
        entries.stream().takeWhile(entry -> entry.position() < end).toList();
    return new Part(shown, shown.size() < entries.size());
  }

  private synchronized long end(long directory, boolean begins, long present) {
    long end =
        ends.merge(directory, present, (known, now) -> begins ? Math.max(known, now) : known);
    if (ends.size() > MAX_DIRECTORIES) {
      ends.remove(ends.keySet().iterator().next());
    }
    return end;
  }
}
