package org.dedupfs.core.connector;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.error.FailureKind;

/**
 * {@link Fields} that are kept twice, as NAME and NAME.copy, at the top of a store or a target.
 * They are written in that order, so the first that is whole is the newest.
 */
public record TwinRecord(Connector connector, String name, String title) {
  private static final String COPY = ".copy";

  public List<String> names() {
    return List.of(name, name + COPY);
  }

  /** The bytes of each copy that exists; none for one that cannot be read. */
  public List<byte[]> copies() throws IOException {
    List<byte[]> copies = new ArrayList<>();
    List<Blob> blobs = new ArrayList<>(connector.list("").blobs());
    blobs.removeIf(blob -> !names().contains(blob.name()));
    blobs.sort(Comparator.comparing(Blob::name));
    for (Blob blob : blobs) {
      try {
        copies.add(connector.read(blob, 0, (int) Math.min(Fields.MAX_BYTES, blob.size())));
      } catch (IOException badSector) {
        FailureKind.requireDamage(badSector);
        copies.add(new byte[0]);
      }
    }
    return copies;
  }

  public Optional<Fields> firstWhole(List<byte[]> copies) {
    return copies.stream().flatMap(copy -> Fields.verified(title, copy).stream()).findFirst();
  }

  public Optional<Fields> read() throws IOException {
    return firstWhole(copies());
  }

  /** How many of the two copies are missing or damaged. */
  public int badCopies() throws IOException {
    return 2
        - (int) copies().stream().filter(copy -> Fields.verified(title, copy).isPresent()).count();
  }

  /**
   * Only for a connector of one target, which replaces a blob atomically. On a full disk it takes
   * the second copy's room.
   */
  public void write(Fields fields) throws IOException {
    Slice bytes = fields.encode(title);
    if (!tryPut(name, bytes)) {
      delete(name + COPY);
      connector.put(name, bytes);
    }
    if (!tryPut(name + COPY, bytes)) {
      delete(name + COPY);
      tryPut(name + COPY, bytes);
    }
  }

  public void delete() throws IOException {
    for (String copy : names()) {
      delete(copy);
    }
  }

  private void delete(String copy) throws IOException {
    connector.delete(new Blob(copy, 0, 0));
    connector.sync("");
  }

  /** Returns false if there is no room. */
  private boolean tryPut(String copy, Slice bytes) throws IOException {
    try {
      connector.put(copy, bytes);
      return true;
    } catch (ErrnoException e) {
      if (e.errno() != Errno.ENOSPC) {
        throw e;
      }
      return false;
    }
  }
}
