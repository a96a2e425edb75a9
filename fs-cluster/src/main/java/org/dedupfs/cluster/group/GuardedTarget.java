package org.dedupfs.cluster.group;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.ForwardingConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;

/**
 * One target of a group, as one server uses it. What the layer of parity writes by itself, such as
 * repairs, waits until no other server can have the group. A label's name ends in the server's
 * term, and the highest counts, so that a late one from an old server replaces nothing.
 */
final class GuardedTarget extends ForwardingConnector {
  private static final Pattern TERM = Pattern.compile("(.*)@([0-9]{1,18})");

  private final Tenure tenure;

  GuardedTarget(Connector below, Tenure tenure) {
    super(below);
    this.tenure = tenure;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    tenure.awaitCertainty();
    if (!isLabel(name)) {
      return below.put(name, bytes);
    }
    below.put(name + "@" + tenure.term(), bytes);
    deleteBelow(name, tenure.term());
    return new Blob(name, bytes.length(), 0);
  }

  @Override
  public void delete(Blob blob) throws IOException {
    tenure.awaitCertainty();
    if (isLabel(blob.name())) {
      deleteBelow(blob.name(), tenure.term() + 1);
    } else {
      below.delete(blob);
    }
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    return below.read(
        isLabel(blob.name()) ? newest(below.list("")).getOrDefault(blob.name(), blob) : blob,
        position,
        length);
  }

  @Override
  public Listing list(String folder) throws IOException {
    Listing listing = below.list(folder);
    if (!folder.isEmpty()) {
      return listing;
    }
    List<Blob> labels = new ArrayList<>();
    newest(listing).forEach((name, file) -> labels.add(new Blob(name, file.size(), 0)));
    return new Listing(labels, listing.folders());
  }

  private void deleteBelow(String name, long term) throws IOException {
    for (Blob file : below.list("").blobs()) {
      if (name(file).equals(name) && term(file) < term) {
        below.delete(file);
      }
    }
  }

  private static Map<String, Blob> newest(Listing top) {
    Map<String, Blob> newest = new HashMap<>();
    top.blobs()
        .forEach(file -> newest.merge(name(file), file, (a, b) -> term(a) > term(b) ? a : b));
    return newest;
  }

  /** Nothing else is at the top of a target. */
  private static boolean isLabel(String name) {
    return Disk.parent(name).isEmpty();
  }

  private static String name(Blob file) {
    return TERM.matcher(file.name()).replaceFirst("$1");
  }

  private static long term(Blob file) {
    Matcher parts = TERM.matcher(file.name());
    return parts.matches() ? Long.parseLong(parts.group(2)) : 0;
  }
}
