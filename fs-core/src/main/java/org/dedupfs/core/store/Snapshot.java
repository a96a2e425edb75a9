package org.dedupfs.core.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Timestamp;

/**
 * A version of the namespace that is kept under a name.
 *
 * @param number never reused; it sets the snapshot's inode numbers apart
 * @param tree the page id of its root
 */
public record Snapshot(String name, long number, long tree, Timestamp created, long logicalBytes) {
  public long rootInode() {
    return InodeNumbers.of(number, Inode.ROOT);
  }

  void write(ByteWriter out) {
    out.sized(name.getBytes(UTF_8)).varint(number).varint(tree).varint(logicalBytes);
    created.write(out, Timestamp.ZERO);
  }

  static Snapshot read(ByteReader in) throws CorruptException {
    String name = new String(in.sized().copy(), UTF_8);
    long number = in.varint(InodeNumbers.MAX_SNAPSHOT);
    long tree = in.varint();
    long logicalBytes = in.varint();
    return new Snapshot(name, number, tree, Timestamp.read(in, Timestamp.ZERO), logicalBytes);
  }
}
