package org.dedupfs.core.placement;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;

/** Finds out from its targets what a store was, when its own directory is lost. */
public final class Remnants {
  private Remnants() {}

  /**
   * The newest superblock that the targets have. One location leads to the others; more are needed
   * only for targets that have moved. A target that was the store's own directory is left out.
   */
  public static Superblock superblock(List<String> locations, Opener opener) throws IOException {
    Map<Integer, String> given = new TreeMap<>();
    Label newest = null;
    for (String location : locations) {
      Label label = read(location, opener);
      if (newest != null && !label.superblock().id().equals(newest.superblock().id())) {
        throw new StoreException(
            location + " and " + locations.get(0) + " belong to different stores");
      }
      given.put(label.number(), location);
      newest = newest == null || label.epoch() > newest.epoch() ? label : newest;
    }
    Superblock superblock = newest(requireNonNull(newest), opener).superblock();
    Map<Integer, String> targets = superblock.layout().away();
    targets.replaceAll((number, recorded) -> given.getOrDefault(number, recorded));

    return superblock.with(
        new Layout(targets, superblock.layout().parity(), superblock.layout().striped()));
  }

  private static Label newest(Label known, Opener opener) throws IOException {
    for (String location : known.superblock().layout().away().values()) {
      if (Occupant.at(location, opener, known.superblock().id()) instanceof Occupant.Ours ours) {
        ours.connector().close();
        if (ours.label().epoch() > known.epoch()) {
          return newest(ours.label(), opener);
        }
      }
    }
    return known;
  }

  private static Label read(String location, Opener opener) throws IOException {
    try (Connector target = opener.open(location)) {
      target.checkHealth();
      return Label.read(target).orElseThrow(() -> new IOException("it has no label"));
    } catch (IOException e) {
      throw new StoreException(
          location + " is not a target of a dedupfs store: " + Occupant.Other.of(e).remark());
    }
  }
}
