package org.dedupfs.core.transfer;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.Timestamp;

/**
 * A store as the source or the destination of a snapshot. No call leaves anything behind in memory,
 * so the store may be in another process, and the caller may go away at any time. Thread-safe.
 */
public interface Exchange {
  record Origin(Timestamp created, long logicalBytes, boolean encrypted) {}

  /**
   * How far a snapshot has been received.
   *
   * @param snapshot the number of the hidden snapshot that holds it
   * @param directory the current one, or 0 before and after the root
   */
  record Draft(long snapshot, long directory) {
    public static final Draft NONE = new Draft(0, 0);
  }

  Origin describe(String snapshot) throws IOException;

  /** Gives the snapshot's lines, some at a time. Its chunks come without their content. */
  void export(String snapshot, Visitor<List<Line>> visitor) throws IOException;

  /** The contents of exported chunks, joined. */
  Slice read(List<Line.Chunk> chunks) throws IOException;

  /** Fails unless a snapshot of this name can be received. */
  void checkVacant(String snapshot) throws IOException;

  /** For each, the object that has it, or {@link ObjectId#NONE}. */
  long[] find(List<Fingerprint> fingerprints) throws IOException;

  /**
   * Durably adds lines to a draft. Returns nothing, and adds nothing, if the store no longer has a
   * chunk that comes without its content.
   */
  Optional<Draft> append(String snapshot, Draft draft, List<Line> lines) throws IOException;

  /** Gives a whole draft its name. */
  void complete(String snapshot, Draft draft, Timestamp created) throws IOException;
}
