package org.dedupfs.core.transform;

import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Lends out selectors, whose transforms hold native contexts and buffers that are worth reusing.
 */
public final class TransformPool implements AutoCloseable {
  private final Deque<Selector> idle = new ArrayDeque<>();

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
