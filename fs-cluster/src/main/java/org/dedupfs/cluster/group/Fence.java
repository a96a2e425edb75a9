package org.dedupfs.cluster.group;

import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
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

  private interface Announcement {
    void make(Tenure tenure) throws IOException;
  }

  private final Targets targets;
  private final @Nullable Tenure tenure;
  private final Set<Blob> voidBlobs = ConcurrentHashMap.newKeySet();

  /** Those that count, although an old server may still be putting them. */
  private final Set<Blob> doubtful = ConcurrentHashMap.newKeySet();

  /** A group that is being made has no tenure, since no other server knows of it. */
  Fence(Targets targets, @Nullable Tenure tenure) throws IOException {
    super(targets.connector());
    targets.requireAvailable(false);
    if (tenure != null && targets.epoch() < tenure.epoch()) {
      throw new StoreException(
          "the targets that are here have all missed writes, and "
              + targets.lacking().stream()
                  .map(TargetStatus::toString)
                  .collect(Collectors.joining("; ")));
    }
    this.targets = targets;
    this.tenure = tenure;
    if (tenure != null) {
      targets.useEpochsOf(tenure.term());
      settle(tenure);
    }
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    Slice stamped =
        new ByteWriter(bytes.length() + STAMP_BYTES)
            .bytes(bytes)
            .u64(tenure == null ? 0 : tenure.term())
            .slice();
    Blob blob = Blob.of(name, stamped);
    change(held -> held.intendPut(blob, targets.epoch()), () -> below.put(name, stamped));
    return blob.withSize(bytes.length());
  }

  @Override
  public void delete(Blob blob) throws IOException {
    remove(stamped(blob));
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
        remove(blob);
      }
    }
  }

  /** A put that was under way counts if it has arrived by now, as it would after a crash. */
  private void settle(Tenure held) throws IOException {
    for (Blob blob : held.doubtfulBlobs()) {
      if (below.list(blob.folder()).blobs().contains(blob)) {
        doubtful.add(blob);
      } else {
        held.annul(blob);
      }
    }
    voidBlobs.addAll(held.voidBlobs());
  }

  private void remove(Blob blob) throws IOException {
    change(
        held -> {
          if (doubtful.remove(blob)) {
            // Or the rest of that put could bring it back.
            held.annul(blob);
            voidBlobs.add(blob);
          }
          held.intend(blob, targets.epoch());
        },
        () -> below.delete(blob));
  }

  private synchronized void change(Announcement announcement, Action action) throws IOException {
    if (tenure == null) {
      action.run();
      return;
    }
    announcement.make(tenure);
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
