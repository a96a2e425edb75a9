package org.dedupfs.core.placement;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.RefusedException;
import org.dedupfs.core.error.UnreachableException;

/** What is at a location. */
sealed interface Occupant {
  /** One of the store's targets. Whoever has this has to close the connector. */
  record Ours(Connector connector, Label label, boolean hasContainers) implements Occupant {}

  record Other(TargetState state, String remark) implements Occupant {
    static Other of(IOException failure) {
      return new Other(
          failure instanceof UnreachableException && !(failure instanceof RefusedException)
              ? TargetState.UNREACHABLE
              : TargetState.MISSING,
          failure instanceof AccessDeniedException
              ? "permission is denied"
              : failure instanceof NoSuchFileException
                  ? "its files are gone"
                  : String.valueOf(failure.getMessage()));
    }
  }

  Other EMPTY = new Other(TargetState.BLANK, "it is empty");

  static Occupant at(String location, Opener opener, UUID store) {
    try {
      Connector connector = opener.open(location);
      Occupant occupant = null;
      try {
        occupant = in(connector, store);
        return occupant;
      } finally {
        if (!(occupant instanceof Ours)) {
          connector.close();
        }
      }
    } catch (IOException e) {
      return Other.of(e);
    }
  }

  /** A target that has been drained keeps its folders. */
  static boolean isBare(Connector connector, String folder) throws IOException {
    Listing listing = connector.list(folder);
    boolean bare = listing.blobs().isEmpty();
    for (String child : listing.folders()) {
      bare = bare && isBare(connector, child);
    }
    return bare;
  }

  private static Occupant in(Connector connector, UUID store) throws IOException {
    connector.checkHealth();
    Listing top = connector.list("");
    List<String> names = new ArrayList<>(top.folders());
    top.blobs().forEach(blob -> names.add(blob.name()));
    names.remove(Disk.LOST_AND_FOUND);
    if (names.equals(List.of(Connector.CONTAINERS)) && isBare(connector, Connector.CONTAINERS)) {
      names.clear();
    }
    if (names.isEmpty()) {
      return EMPTY;
    }
    Optional<Label> label = Label.read(connector);
    if (label.isEmpty()) {
      List<String> labels = Label.record(connector).names();
      boolean onceOurs =
          names.removeAll(labels) && List.of(Connector.CONTAINERS).containsAll(names);
      return onceOurs
          ? new Other(TargetState.BLANK, "its label is damaged")
          : new Other(TargetState.FOREIGN, "it has no label, and holds " + names.get(0));
    }
    UUID owner = label.get().superblock().id();
    return owner.equals(store)
        ? new Ours(connector, label.get(), names.contains(Connector.CONTAINERS))
        : new Other(TargetState.FOREIGN, "it belongs to store " + owner);
  }
}
