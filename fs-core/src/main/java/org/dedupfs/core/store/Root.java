package org.dedupfs.core.store;

import java.util.UUID;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.object.Savings;
import org.dedupfs.core.tree.Pages;

/**
 * A checkpoint: one whole version of the store. All that it refers to is durable before it is.
 *
 * @param generation counts checkpoints, and names the journal that follows this one
 * @param tree the page id of the live namespace's tree
 */
public record Root(
    long generation, long tree, long nextDataSerial, long nextPageSerial, Savings savings) {
  private static final int MAGIC = 0x52464444; // "DDFR"

  /** What precedes a store's first checkpoint. */
  public static final Root NOTHING = new Root(0, Pages.EMPTY, 1, 1, Savings.NONE);

  Slice encode(UUID store) {
    ByteWriter out = new ByteWriter().u32(MAGIC).uuid(store);
    out.varint(generation).varint(tree).varint(nextDataSerial).varint(nextPageSerial);
    savings.write(out);
    return out.withChecksum().slice();
  }

  public static Root decode(UUID store, String name, Slice bytes) throws CorruptException {
    ByteReader in = ByteReader.verified(name, bytes);
    in.expect("magic number", MAGIC, in.u32());
    in.expectStore(store);
    return new Root(
        in.varint(), in.varint(), in.varint(1L << 48), in.varint(1L << 48), Savings.read(in));
  }
}
