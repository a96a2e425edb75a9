package org.dedupfs.cluster.group;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.ForwardingConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.Errno;

/**
 * One target of a group, for reading. A label's name ends in the term of the server that wrote it.
 * Only the highest shows, so that a late one from an old server replaces nothing.
 */
class NewestLabels extends ForwardingConnector {
  private static final Pattern TERM = Pattern.compile("(.*)@([0-9]{1,18})");

  private final LongConsumer terms;

  /** {@code terms} is told the term of each label that is seen, from any thread. */
  NewestLabels(Connector below, LongConsumer terms) {
    super(below);
    this.terms = terms;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    throw withoutTenure();
  }

  @Override
  public void delete(Blob blob) throws IOException {
    throw withoutTenure();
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

  /** Nothing else is at the top of a target. */
  static boolean isLabel(String name) {
    return Disk.parent(name).isEmpty();
  }

  static String fileName(String label, long term) {
    return label + "@" + term;
  }

  static String name(Blob file) {
    return TERM.matcher(file.name()).replaceFirst("$1");
  }

  static long term(Blob file) {
    Matcher parts = TERM.matcher(file.name());
    return parts.matches() ? Long.parseLong(parts.group(2)) : 0;
  }

  private static IOException withoutTenure() {
    return Errno.EROFS.exception("only its server changes a group");
  }

  private Map<String, Blob> newest(Listing top) {
    Map<String, Blob> newest = new HashMap<>();
    for (Blob file : top.blobs()) {
      terms.accept(term(file));
      newest.merge(name(file), file, (a, b) -> term(a) > term(b) ? a : b);
    }
    return newest;
  }
}
