package org.dedupfs.core.spool;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.error.FailureKind;

/**
 * Compares the local copy of a blob with that on the targets, and mends the one from the other.
 * Neither is given up until it is known to be wrong. No step of the backlog may overlap a call.
 */
final class CopyMender {
  /** A blob's bytes, of which only some blocks are filled in. */
  private record Local(byte[] bytes, BitSet blocks) {}

  private final Connector targets;
  private final BlobCache cache;

  /** By name, the blobs whose copies differ, and that have no tag to tell which is right. */
  private final Map<String, Blob> disputed = new ConcurrentHashMap<>();

  CopyMender(Connector targets, BlobCache cache) {
    this.targets = targets;
    this.cache = cache;
  }

  /** Only blocks that are here are fetched, since the reads of a scrub fetch the others. */
  Repairs mend(Blob blob, boolean write) throws IOException {
    disputed.remove(blob.name());
    Local local = local(blob);
    boolean agree = agree(blob, local);
    cache.setPrecious(blob, !agree);
    if (agree) {
      return Repairs.NONE;
    }
    Optional<byte[]> remote = fetch(blob, 0, (int) blob.size());
    if (remote.isPresent() && CopyFile.hasTag(blob, Slice.of(remote.get()))) {
      cache.evict(blob);
      return Repairs.NONE;
    }
    Optional<Slice> whole = completed(blob, local, remote);
    if (whole.isEmpty()) {
      return Repairs.NONE;
    } else if (CopyFile.hasTag(blob, whole.get()) || (blob.tag() == 0 && remote.isEmpty())) {
      return restore(blob, whole.get(), write);
    } else if (blob.tag() == 0) {
      disputed.put(blob.name(), blob);
    }
    return Repairs.NONE;
  }

  boolean isDisputed(String name) {
    return disputed.containsKey(name);
  }

  /** Ends a dispute, by whether the blob's content is sound as it reads through the cache. */
  Repairs settle(String name, boolean sound, boolean write) throws IOException {
    Blob blob = disputed.remove(name);
    if (blob == null) {
      return Repairs.NONE;
    } else if (!sound) {
      cache.evict(blob);
      return Repairs.NONE;
    }
    Local local = local(blob);
    Optional<Slice> whole =
        local.blocks().isEmpty()
            ? Optional.empty()
            : completed(blob, local, fetch(blob, 0, (int) blob.size()));
    return whole.isPresent() ? restore(blob, whole.get(), write) : Repairs.NONE;
  }

  private Repairs restore(Blob blob, Slice content, boolean write) throws IOException {
    if (write) {
      targets.put(blob.name(), content);
      cache.setPrecious(blob, false);
    }
    return Repairs.one(write);
  }

  private Local local(Blob blob) throws IOException {
    synchronized (cache.lock(blob)) {
      BitSet blocks = (BitSet) cache.check(blob).clone();
      byte[] bytes = new byte[CopyFile.offset(blob, blocks.length())];
      // A copy that is only in part has holes, which read as zeros.
      return cache.read(blob, 0, Slice.of(bytes))
          ? new Local(bytes, blocks)
          : new Local(bytes, new BitSet());
    }
  }

  private boolean agree(Blob blob, Local local) throws IOException {
    BitSet blocks = local.blocks();
    for (int first = blocks.nextSetBit(0); first >= 0; ) {
      int end = blocks.nextClearBit(first);
      int from = CopyFile.offset(blob, first);
      int to = CopyFile.offset(blob, end);
      Optional<byte[]> remote = fetch(blob, from, to - from);
      if (remote.isEmpty() || !Arrays.equals(local.bytes(), from, to, remote.get(), 0, to - from)) {
        return false;
      }
      first = blocks.nextSetBit(end);
    }
    return true;
  }

  /** The local blocks, with the targets' in the gaps. */
  private static Optional<Slice> completed(Blob blob, Local local, Optional<byte[]> remote) {
    if (local.blocks().cardinality() == CopyFile.blocksIn(blob.size())) {
      return Optional.of(Slice.of(local.bytes()));
    }
    return remote.map(
        bytes -> {
          for (int block : local.blocks().stream().toArray()) {
            int from = CopyFile.offset(blob, block);
            System.arraycopy(
                local.bytes(), from, bytes, from, CopyFile.offset(blob, block + 1) - from);
          }
          return Slice.of(bytes);
        });
  }

  /** Nothing if the targets have lost it. */
  private Optional<byte[]> fetch(Blob blob, int position, int length) throws IOException {
    try {
      return Optional.of(targets.read(blob, position, length));
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      return Optional.empty();
    }
  }
}
