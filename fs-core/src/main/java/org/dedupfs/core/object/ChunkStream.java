package org.dedupfs.core.object;

import org.dedupfs.core.transform.Cutter;
import org.dedupfs.core.transform.History;
import org.dedupfs.core.transform.Policy;

/** The chunks of one file that is being written: where to cut them, and what has worked so far. */
public final class ChunkStream {
  private final Cutter cutter;
  private final Policy policy;
  private final History history = new History();

  ChunkStream(Cutter cutter, Policy policy) {
    this.cutter = cutter;
    this.policy = policy;
  }

  /** Its methods are for one thread at a time. */
  public Cutter cutter() {
    return cutter;
  }

  Policy policy() {
    return policy;
  }

  History history() {
    return history;
  }
}
