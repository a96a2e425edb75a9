package org.dedupfs.cluster.group;

import java.io.IOException;
import java.util.Set;
import java.util.stream.Collectors;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.ForwardingConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.placement.TargetStatus;
import org.dedupfs.core.placement.Targets;
import org.jspecify.annotations.Nullable;

/**
 * Lets a server change a group's blobs only during its {@link Tenure}. Each blob ends in the term
 * in which it was put. Parity names its files by their content, so no late write or deletion of an
 * old server can touch a blob of a later one.
 */
final class Fence extends ForwardingConnector {
  private static final int STAMP_BYTES = Long.BYTES;

  private final Targets targets;
  private final @Nullable Tenure tenure;
  private final Set<Blob> voidBlobs;

  /** A group that is being made has no tenure, since no other server knows of it. */
  Fence(Targets targets, @Nullable Tenure tenure, Set<Blob> voidBlobs) throws IOException {
    super(targets.connector());
    targets.requireAvailable(false);
    if (tenure != null && targets.epoch() < tenure.epoch()) {
      throw new StoreException(
          "the targets that are here have all missed writes, and "
              + targets.lacking().stream()
                  .map(TargetStatus::toString)
                  .collect(Collectors.joining("; ")));
    }
    if (tenure != null) {
      targets.useEpochsOf(tenure.term());
    }
    this.targets = targets;
    this.tenure = tenure;
    this.voidBlobs = voidBlobs;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    Slice stamped =
        new ByteWriter(bytes.length() + STAMP_BYTES)
            .bytes(bytes)
            .u64(tenure == null ? 0 : tenure.term())
            .slice();
    Blob blob = Blob.of(name, stamped);
    change(blob, () -> below.put(name, stamped));
    return blob.withSize(bytes.length());
  }

  @Override
  public void delete(Blob blob) throws IOException {
    change(stamped(blob), () -> below.delete(stamped(blob)));
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    blob.checkRange(position, length);
    return below.read(stamped(blob), position, length);
  }

  @Override
  public Listing list(String folder) throws IOException {
    Listing listing = below.list(folder);
    return new Listing(
        listing.blobs().stream()
            .filter(blob -> !voidBlobs.contains(blob))
            .map(blob -> blob.withSize(blob.size() - STAMP_BYTES))
            .toList(),
        listing.folders());
  }

  @Override
  public void tidy(String folder) throws IOException {
    below.tidy(folder);
    for (Blob blob : below.list(folder).blobs()) {
      if (voidBlobs.contains(blob)) {
        change(blob, () -> below.delete(blob));
      }
    }
  }

  private synchronized void change(Blob blob, Action action) throws IOException {
    if (tenure == null) {
      action.run();
      return;
    }
    tenure.intend(blob, targets.epoch());
    try {
      action.run();
    } catch (ErrnoException full) {
      tenure.intend(null, targets.epoch());
      throw full;
    } catch (IOException | RuntimeException e) {
      // What the targets hold of it is not known, so it stays on record for the next server.
      tenure.end();
      throw e;
    }
    tenure.intend(null, targets.epoch());
  }

  private static Blob stamped(Blob blob) {
    return blob.withSize(blob.size() + STAMP_BYTES);
  }
}
