package org.dedupfs.core.file;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.object.ObjectReader;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decodes, on every core, what a program that reads in order will ask for next. The kernel reads
 * ahead only within a file and after a slow start, which leaves one core at work. Thread-safe.
 */
@Internal
public final class ReadAhead implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ReadAhead.class);

  /** One request may be this long, so a smaller window would be ahead of nothing. */
  private static final int MIN_WINDOW = 1 << 20;

  /** Requests this long show that the kernel's own read-ahead is in its stride. */
  private static final int LONG_REQUEST = 512 << 10;

  /** It then keeps this many cores at work. */
  private static final int KERNEL_REQUESTS = 2;

  /** How many programs are followed at a time. */
  private static final int SCANS = 4;

  private final Views views;
  private final ObjectReader objects;
  private final Visitor<Action> asRead;
  private final long window;
  private final Background background;
  private final int threads;
  private final Executor decoders;
  private final Semaphore idle;

  /** The latest first. Guarded by itself. */
  private final Deque<Scan> scans = new ArrayDeque<>();

  private volatile boolean closed;

  /** {@code asRead} runs an action so that no collection takes objects from under it. */
  public ReadAhead(Views views, Visitor<Action> asRead) {
    this.views = views;
    this.objects = views.store().reader();
    this.asRead = asRead;
    // A wrong guess costs a thin link too much.
    this.window = views.store().storage().layout().hasRemote() ? 0 : objects.aheadBytes();
    this.background = views.store().threads().background();
    this.threads =
        (int)
            Math.max(
                1,
                Math.min(Runtime.getRuntime().availableProcessors(), window / Scan.STEP_BYTES / 2));
    this.decoders = background.pool("decoder", threads);
    this.idle = new Semaphore(threads);
  }

  /** Hears of a read that is about to be served. */
  public void reading(long inode, long offset, int length) {
    if (window >= MIN_WINDOW) {
      Scan scan = follow(inode, offset, length);
      int spare = length < LONG_REQUEST ? threads : threads - KERNEL_REQUESTS;
      for (int wanted = Math.min(spare, scan.stepsDue());
          wanted > 0 && !closed && idle.tryAcquire();
          wanted--) {
        decoders.execute(() -> decode(scan));
      }
    }
  }

  /** Returns once no thread uses the store any longer. */
  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      idle.acquireUninterruptibly(threads);
      background.close();
    }
  }

  private Scan follow(long inode, long offset, int length) {
    synchronized (scans) {
      Scan found = null;
      for (Iterator<Scan> known = scans.iterator(); found == null && known.hasNext(); ) {
        Scan scan = known.next();
        if (scan.advance(inode, offset, length)) {
          known.remove();
          found = scan;
        }
      }
      scans.addFirst(found == null ? new Scan(inode, offset + length, window) : found);
      if (scans.size() > SCANS) {
        scans.removeLast();
      }
      return scans.getFirst();
    }
  }

  private void decode(Scan scan) {
    try {
      while (!closed && scan.stepsDue() > 0) {
        asRead.visit(
            () -> {
              for (Item.Data data : scan.nextStep(views)) {
                if (scan.isUnread(data)) {
                  objects.decodeAhead(data.extent().object());
                }
              }
            });
      }
    } catch (IOException e) {
      scan.stop();
      LOG.debug("Reading ahead has stopped. A read of that place will report why", e);
    } finally {
      idle.release();
    }
  }
}
