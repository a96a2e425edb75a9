package org.dedupfs.core.send;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.store.Snapshot;
import org.jspecify.annotations.Nullable;

/**
 * The first frame of a stream.
 *
 * @param dataBytes how much of the files the changes cover, for showing progress
 */
record Heading(Identity snapshot, @Nullable Identity base, long dataBytes) {
  static final String SOURCE = "the stream";

  /** Half of all, so that a store which restores the snapshot has numbers left. */
  private static final long MAX_NEXT_INODE = InodeNumbers.SNAPSHOTS / 2;

  /** What a snapshot and its received copies have in common, whatever else happens to a store. */
  record Identity(String name, Timestamp created, long nextInode) {
    static Identity of(Snapshot snapshot, Namespace namespace) throws IOException {
      return new Identity(
          snapshot.name(), snapshot.created(), namespace.storedTotals().nextInode());
    }

    private void write(ByteWriter out) {
      created.write(out.sized(name.getBytes(UTF_8)).varint(nextInode), Timestamp.ZERO);
    }

    private static Identity read(ByteReader in) throws CorruptException {
      String name = new String(in.bytes(in.upTo(Limits.NAME_BYTES)).copy(), UTF_8);
      long nextInode = in.varint(MAX_NEXT_INODE);
      Timestamp created = Timestamp.read(in, Timestamp.ZERO);
      if (created.seconds() >>> 40 != 0) {
        throw in.corrupt("a snapshot was made at no possible time");
      }
      return new Identity(name, created, nextInode);
    }
  }

  Slice encode() {
    ByteWriter out = new ByteWriter().varint(dataBytes);
    snapshot.write(out);
    if (base != null) {
      base.write(out);
    }
    return out.slice();
  }

  static Heading decode(Slice frame) throws CorruptException {
    ByteReader in = new ByteReader(SOURCE, frame);
    long dataBytes = in.varint();
    Heading heading =
        new Heading(Identity.read(in), in.remaining() > 0 ? Identity.read(in) : null, dataBytes);
    in.expect("a rest after the heading of", 0, in.remaining());
    return heading;
  }

  /** Fails with a fault of the stream unless something holds. */
  static void require(boolean holds, String problem) throws CorruptException {
    if (!holds) {
      throw new CorruptException(SOURCE + " is damaged: " + problem);
    }
  }
}
