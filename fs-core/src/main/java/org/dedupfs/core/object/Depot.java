package org.dedupfs.core.object;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.Gains;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.container.OpenContainers;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.transform.Bases;
import org.dedupfs.core.transform.Codewords;
import org.dedupfs.core.transform.TransformKind;
import org.jspecify.annotations.Nullable;

/**
 * Adds objects to the containers and the index, and offers what is stored to the transforms.
 * Thread-safe.
 */
public final class Depot implements Bases, Codewords {
  private final Containers containers;
  private final Index index;
  private final Claims claims;
  private final ObjectReader reader;
  private final AtomicReference<Savings> savings = new AtomicReference<>(Savings.NONE);

  public Depot(Containers containers, Index index, Claims claims, ObjectReader reader) {
    this.containers = containers;
    this.index = index;
    this.claims = claims;
    this.reader = reader;
  }

  public Savings savings() {
    return requireNonNull(savings.get());
  }

  public void adjustSavings(UnaryOperator<Savings> change) {
    savings.updateAndGet(change);
  }

  /** Counts what the groups of the sealed containers have gained. A commit does this. */
  @Internal
  public void settleSavings() {
    Gains gains = containers.open().takeGains();
    adjustSavings(sum -> sum.plus(gains));
  }

  /** The savings as they are likely to be once all groups are packed. */
  @Internal
  public Savings savings(OpenContainers.Outlook outlook) {
    return savings().plus(outlook.gains());
  }

  long add(int lane, Encoded object) {
    long id = containers.append(lane, object);
    index.add(id, object.info());
    adjustSavings(sum -> sum.plus(object.info(), object.payload().length()));
    return id;
  }

  Index index() {
    return index;
  }

  public Claims claims() {
    return claims;
  }

  void packGroups() {
    containers.open().packGroups();
  }

  void writeBehind() {
    containers.writeBehind();
  }

  @Override
  public long similar(int feature) {
    return index.similar(feature);
  }

  @Override
  public @Nullable ObjectInfo claim(long id) {
    return claims.claim(id);
  }

  @Override
  public byte[] content(long id) throws IOException {
    return reader.read(id);
  }

  @Override
  @Internal
  public byte[] opened(long id) throws IOException {
    return reader.opened(id);
  }

  @Override
  public long findBasis(Fingerprint fingerprint) {
    long id = index.basis(fingerprint);
    ObjectInfo info = id == ObjectId.NONE ? null : claims.claim(id);
    return info != null && info.has(ObjectInfo.BASIS) && info.fingerprint().equals(fingerprint)
        ? id
        : ObjectId.NONE;
  }

  @Override
  public synchronized long storeBasis(Encoded basis) {
    long id = findBasis(basis.info().fingerprint());
    return id != ObjectId.NONE ? id : add(Lanes.BASES, basis);
  }

  /** Whether a stored Hamming basis has this checksum. A store that has none is not asked. */
  boolean hasBasis(int checksum) {
    return savings().savedBy(TransformKind.HAMMING) > 0 && index.hasBasis(checksum);
  }

  @Override
  public synchronized boolean addBlock(int blockHash, long basis) {
    boolean first = index.similar(blockHash) == ObjectId.NONE;
    if (first) {
      index.addFeature(blockHash, basis);
    }
    return first;
  }
}
