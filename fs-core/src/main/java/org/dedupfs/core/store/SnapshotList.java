package org.dedupfs.core.store;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.namespace.Timestamp;

/**
 * The snapshots of a store, in the order in which it got them.
 *
 * @param changed when one was last added or removed
 */
public record SnapshotList(List<Snapshot> all, long nextNumber, Timestamp changed) {
  public static final int MAX = 10_000;
  static final SnapshotList EMPTY = new SnapshotList(List.of(), 1, Timestamp.ZERO);

  public Optional<Snapshot> find(String name) {
    return all.stream().filter(snapshot -> snapshot.name().equals(name)).findAny();
  }

  public Snapshot named(String name) throws ErrnoException {
    return find(name)
        .orElseThrow(() -> Errno.ENOENT.exception("there is no snapshot '" + name + "'"));
  }

  public Optional<Snapshot> numbered(long number) {
    int index =
        Collections.binarySearch(
            all,
            new Snapshot("", number, 0, Timestamp.ZERO, 0),
            Comparator.comparingLong(Snapshot::number));
    return index < 0 ? Optional.empty() : Optional.of(all.get(index));
  }

  public SnapshotList plus(
      String name, long tree, Timestamp created, long logicalBytes, Timestamp now) {
    return new SnapshotList(
        Stream.concat(
                all.stream(),
                Stream.of(new Snapshot(name, nextNumber, tree, created, logicalBytes)))
            .toList(),
        nextNumber + 1,
        now);
  }

  public SnapshotList minus(Set<String> names, Timestamp now) {
    return new SnapshotList(
        all.stream().filter(snapshot -> !names.contains(snapshot.name())).toList(),
        nextNumber,
        now);
  }

  void write(ByteWriter out) {
    changed.write(out.varint(nextNumber), Timestamp.ZERO);
    out.varint(all.size());
    all.forEach(snapshot -> snapshot.write(out));
  }

  static SnapshotList read(ByteReader in) throws CorruptException {
    long nextNumber = in.varint();
    Timestamp changed = Timestamp.read(in, Timestamp.ZERO);
    List<Snapshot> all = new ArrayList<>();
    for (int left = in.upTo(MAX); left > 0; left--) {
      all.add(Snapshot.read(in));
    }
    return new SnapshotList(List.copyOf(all), nextNumber, changed);
  }
}
