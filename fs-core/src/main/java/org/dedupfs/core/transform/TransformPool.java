package org.dedupfs.core.transform;

import java.util.ArrayDeque;
import java.util.Deque;
import org.dedupfs.core.codec.ContentHashes;

/**
 * Lends out selectors, whose transforms hold native contexts and buffers that are worth reusing.
 */
public final class TransformPool implements AutoCloseable {
  private final ContentHashes hashes;
  private final Deque<Selector> idle = new ArrayDeque<>();

  public TransformPool(ContentHashes hashes) {
    this.hashes = hashes;
  }

  /** Those of the store that these transforms work for. */
  public ContentHashes hashes() {
    return hashes;
  }

  /** A selector for this thread alone, until it is closed. */
  public synchronized Selector borrow() {
    return idle.isEmpty() ? new Selector(this) : idle.pop();
  }

  synchronized void giveBack(Selector selector) {
    idle.push(selector);
  }

  /** Frees the memory of the idle instances. The pool can still be used. */
  @Override
  public synchronized void close() {
    idle.forEach(Selector::dispose);
    idle.clear();
  }
}
