package org.dedupfs.core.container;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Rewrites and deletes the stored containers of a series. Objects keep their ids, and readers go on
 * meanwhile. Its monitor is held from reading a range to replacing it.
 */
public final class Rewriter {
  private static final Logger LOG = LoggerFactory.getLogger(Rewriter.class);

  /** Says what becomes of each object. */
  public interface Editor {
    /** The object as it is to be stored, or null to leave it out. */
    @Nullable Encoded edit(Entry entry) throws IOException;
  }

  /**
   * What the tables of a span hold.
   *
   * @param entries of all tables that can be read, in order of id
   * @param complete whether the entries are all that there are
   */
  public record Contents(List<Entry> entries, boolean complete) {}

  private final Containers containers;

  public Rewriter(Containers containers) {
    this.containers = containers;
  }

  public Containers containers() {
    return containers;
  }

  /** The spans of a shard that lie wholly below a serial. */
  public List<Span> spans(long shard, long belowSerial) throws IOException {
    return Span.of(shelves(shard)).stream().filter(span -> span.last() < belowSerial).toList();
  }

  /** Reads the tables from the shelves, whatever the caches hold. */
  public synchronized Contents read(Span listed) throws IOException {
    Span span = refresh(listed.first(), listed.last());
    Map<Long, Entry> entries = new TreeMap<>();
    List<Container> good = new ArrayList<>();
    List<Container> bad = new ArrayList<>();
    for (int copy = 0; copy < span.copies().size(); copy++) {

      for (Container container : span.copies().get(copy)) {
        try {
          containers
              .shelves()
              .get(copy)
              .readTable(container)
              .entries()
              .forEach(entry -> entries.putIfAbsent(entry.id(), entry));
          good.add(container);
        } catch (IOException e) {
          FailureKind.requireDamage(e);
          LOG.warn("Cannot read a table: {}", e.getMessage());
          bad.add(container);
        }
      }
    }
    return new Contents(
        List.copyOf(entries.values()),
        bad.stream()
            .allMatch(
                lost ->
                    good.stream()
                        .anyMatch(
                            twin -> twin.first() <= lost.first() && lost.last() <= twin.last())));
  }

  /**
   * Durably replaces all containers in a range of whole spans by at most one. Returns the bytes
   * that this frees.
   */
  public synchronized long rewrite(long first, long last, Editor editor) throws IOException {
    Span range = refresh(first, last);
    Regrouper kept = new Regrouper(containers);
    for (Span span : Span.of(range.copies())) {
      Contents contents = read(span);
      if (!contents.complete()) {
        throw new CorruptException(
            "container "
                + Long.toHexString(span.first())
                + " cannot be rewritten, since its table is damaged");
      }
      for (Entry entry : contents.entries()) {
        kept.add(entry, editor.edit(entry));
      }
    }
    ContainerBuilder builder = kept.builder();
    if (builder.entries().isEmpty()) {
      return delete(range);
    }
    containers.replace(first, last, range.generation() + 1, builder);
    return range.bytes() - refresh(first, last).bytes();
  }

  /** Returns the bytes that this frees. */
  public synchronized long delete(Span listed) throws IOException {
    Span span = refresh(listed.first(), listed.last());
    for (int copy = 0; copy < span.copies().size(); copy++) {
      for (Container container : span.copies().get(copy)) {
        containers.shelves().get(copy).delete(container);
      }
    }
    return span.bytes();
  }

  private Span refresh(long first, long last) throws IOException {
    List<List<Container>> shelves = new ArrayList<>();
    for (Shelf shelf : containers.shelves()) {
      shelves.add(shelf.overlapping(first, last));
    }
    return Span.within(first, last, shelves);
  }

  private List<List<Container>> shelves(long shard) throws IOException {
    List<List<Container>> shelves = new ArrayList<>();
    for (Shelf shelf : containers.shelves()) {
      shelves.add(shelf.containers(shard));
    }
    return shelves;
  }
}
