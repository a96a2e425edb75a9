package org.dedupfs.core.journal;

import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.object.Savings;
import org.dedupfs.core.tree.Mutation;

/** One thing that a commit makes durable. */
public sealed interface JournalRecord {
  /** A change to the namespace's tree. */
  record Changed(Mutation mutation) implements JournalRecord {}

  /** An object in a container that is still open. */
  record Carried(long id, Encoded object) implements JournalRecord {}

  /** Bytes of a file that are not yet part of any chunk. They hide its extents. */
  record Buffered(long inode, long offset, Slice bytes) implements JournalRecord {}

  /** A range of a file in which earlier {@link Buffered} bytes no longer count. */
  record Unbuffered(long inode, long from, long to) implements JournalRecord {}

  /** The state of the data containers. It ends each frame. */
  record Committed(Horizon horizon, Savings savings) implements JournalRecord {}
}
