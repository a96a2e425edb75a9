package org.dedupfs.core.store;

import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.object.Damage;
import org.dedupfs.core.object.Savings;
import org.dedupfs.core.tree.Pages;

/**
 * A checkpoint: one whole version of the store. All that it refers to is durable before it is.
 *
 * @param generation counts checkpoints, and names the journal that follows this one
 * @param tree the page id of the live namespace's tree
 * @param sizeLimit the most that the store may take, or {@link #UNLIMITED}
 * @param churn the bytes that have been let go of since the last collection, before deduplication
 * @param damaged the data objects that are known to be damaged, in order
 * @param unfinished the files whose sizes count bytes that only the journal's first frame has
 */
public record Root(
    long generation,
    long tree,
    long nextDataSerial,
    long nextPageSerial,
    Savings savings,
    long sizeLimit,
    long churn,
    SnapshotList snapshots,
    List<Long> damaged,
    List<Long> unfinished) {
  public static final long UNLIMITED = 0;

  /** What precedes a store's first checkpoint. */
  public static final Root NOTHING = bare(0, Pages.EMPTY, 1, 1);

  private static final int MAGIC = 0x52464444; // "DDFR"
  private static final long MAX_SERIAL = 1L << 48;

  /** A root whose tree has every byte. */
  public Root(
      long generation,
      long tree,
      long nextDataSerial,
      long nextPageSerial,
      Savings savings,
      long sizeLimit,
      long churn,
      SnapshotList snapshots,
      List<Long> damaged) {
    this(
        generation,
        tree,
        nextDataSerial,
        nextPageSerial,
        savings,
        sizeLimit,
        churn,
        snapshots,
        damaged,
        List.of());
  }

  /** A root with no snapshots, limit or figures. */
  public static Root bare(long generation, long tree, long nextDataSerial, long nextPageSerial) {
    return new Root(
        generation,
        tree,
        nextDataSerial,
        nextPageSerial,
        Savings.NONE,
        UNLIMITED,
        0,
        SnapshotList.EMPTY,
        List.of());
  }

  public Root withSnapshots(SnapshotList value) {
    return new Root(
        generation,
        tree,
        nextDataSerial,
        nextPageSerial,
        savings,
        sizeLimit,
        churn,
        value,
        damaged,
        unfinished);
  }

  public Root withSizeLimit(long value) {
    return new Root(
        generation,
        tree,
        nextDataSerial,
        nextPageSerial,
        savings,
        value,
        churn,
        snapshots,
        damaged,
        unfinished);
  }

  Slice encode(UUID store) {
    ByteWriter out = new ByteWriter().u32(MAGIC).uuid(store);
    out.varint(generation).varint(tree).varint(nextDataSerial).varint(nextPageSerial);
    savings.write(out);
    snapshots.write(out.varint(sizeLimit).varint(churn));
    out.varint(damaged.size());
    damaged.forEach(out::varint);
    if (!unfinished.isEmpty()) {
      out.varint(unfinished.size());
      unfinished.forEach(out::varint);
    }
    return out.withChecksum().slice();
  }

  public static Root decode(UUID store, String name, Slice bytes) throws CorruptException {
    ByteReader in = ByteReader.verified(name, bytes);
    in.expect("magic number", MAGIC, in.u32());
    in.expectStore(store);
    return new Root(
        in.varint(),
        in.varint(),
        in.varint(MAX_SERIAL),
        in.varint(MAX_SERIAL),
        Savings.read(in),
        in.varint(),
        in.varint(),
        SnapshotList.read(in),
        readIds(in, Damage.MAX_RECORDED),
        in.remaining() == 0 ? List.of() : readIds(in, in.remaining()));
  }

  private static List<Long> readIds(ByteReader in, int most) throws CorruptException {
    List<Long> ids = new ArrayList<>();
    for (int left = in.upTo(most); left > 0; left--) {
      ids.add(in.varint());
    }
    return ids;
  }
}
