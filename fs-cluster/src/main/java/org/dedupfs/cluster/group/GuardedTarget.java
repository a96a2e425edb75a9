package org.dedupfs.cluster.group;

import java.io.IOException;
import java.util.function.LongConsumer;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;

/**
 * One target of a group, as one server uses it. What the layer of parity writes by itself, such as
 * repairs, waits until no other server can have the group.
 */
final class GuardedTarget extends NewestLabels {
  private final Tenure tenure;

  GuardedTarget(Connector below, Tenure tenure, LongConsumer terms) {
    super(below, terms);
    this.tenure = tenure;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    tenure.awaitCertainty();
    if (!isLabel(name)) {
      return below.put(name, bytes);
    }
    below.put(fileName(name, tenure.term()), bytes);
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

  private void deleteBelow(String name, long term) throws IOException {
    for (Blob file : below.list("").blobs()) {
      if (name(file).equals(name) && term(file) < term) {
        below.delete(file);
      }
    }
  }
}
