package org.dedupfs.core.placement;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.BackOff;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One target of an open store: its connector while it is online, and how quickly it answers. */
final class Member {
  private static final Logger LOG = LoggerFactory.getLogger(Member.class);
  private static final int THREADS = 4;
  private static final Duration FIRST_REST = Duration.ofSeconds(1);

  interface Call<T> {
    T on(Connector connector) throws IOException;
  }

  /** A target is online while it has a connector: when it is ok, or stale. */
  record Link(TargetState state, String remark, @Nullable Connector connector) {}

  final int number;
  final Executor threads;

  /** Where it is looked for. */
  volatile String location;

  /** Whether its label may have the current epoch. Guarded by the roster's lock. */
  boolean mayLookCurrent = true;

  /** The superblock that its label was last seen to have. */
  volatile @Nullable Superblock labelled;

  private volatile Link link = new Link(TargetState.MISSING, "", null);
  private volatile Disk.@Nullable Capacity capacity;
  private volatile long latencyNanos;
  private final AtomicInteger reading = new AtomicInteger();

  /** After it has failed while online. Bringing it back may cost a rebuild. */
  private final BackOff failing = new BackOff(FIRST_REST, Duration.ofMinutes(6));

  /** After a remote one has been looked for in vain, which costs only that request. */
  private final BackOff searching = new BackOff(FIRST_REST, Duration.ofSeconds(20));

  /** Whether a request has found it offline since it was last looked for. */
  private volatile boolean wanted;

  Member(int number, String location, Background background) {
    this.number = number;
    this.location = location;
    this.threads = background.pool("target", THREADS);
  }

  Link link() {
    return link;
  }

  boolean isOk() {
    return link.state() == TargetState.OK;
  }

  boolean isOnline() {
    return link.connector() != null;
  }

  boolean isHome() {
    return location.equals(Layout.HOME);
  }

  boolean isRemote() {
    return Layout.isRemote(location);
  }

  TargetStatus status() {
    Link now = link;
    Disk.Capacity known = capacity;
    return new TargetStatus(
        number,
        location,
        now.state(),
        now.remark(),
        known == null || now.connector() == null ? 0 : known.free());
  }

  synchronized void set(Link next) {
    Link old = link;
    link = next;
    if (next.state() != TargetState.OK || !next.remark().isEmpty()) {
      if (next.state() != old.state() || !next.remark().equals(old.remark())) {
        LOG.warn("The target {}", status());
      }
    } else if (!old.remark().isEmpty()) {
      LOG.info("The target {} is up to date again", location);
    }
    if (old.connector() != next.connector()) {
      close(old.connector());
    }
  }

  /** Makes a stale target ok, unless it has failed since it had this link. */
  synchronized void promote(Link stale) {
    if (link.equals(stale)) {
      set(new Link(TargetState.OK, "", stale.connector()));
    }
  }

  /** Runs a request in this thread. A link that is down takes the target offline. */
  <T> T call(Call<T> call) throws IOException {
    Connector connector = link.connector();
    if (connector == null) {
      wanted = true;
      throw new UnreachableException("the target " + status());
    }
    try {
      return call.on(connector);
    } catch (UnreachableException e) {
      fail(connector, e);
      throw e;
    }
  }

  /** As {@link #call}, and any failure but a full or refusing target takes it offline. */
  <T> T require(Call<T> call) throws IOException {
    return call(
        connector -> {
          try {
            return call.on(connector);
          } catch (IOException e) {
            if (isHome() || Errno.of(e) == Errno.ENOSPC || e instanceof DeclinedException) {
              throw e;
            }
            fail(connector, e);
            throw new UnreachableException("the target " + status(), e);
          }
        });
  }

  /** As {@link #require}, for a request without a result. */
  Member perform(Visitor<Connector> action) throws IOException {
    return require(
        connector -> {
          action.visit(connector);
          return this;
        });
  }

  /** As {@link #call}, and counts toward {@link #latencyNanos}. */
  <T> T timed(Call<T> call) throws IOException {
    long start = System.nanoTime();
    reading.incrementAndGet();
    try {
      return call(call);
    } finally {
      reading.decrementAndGet();
      long took = System.nanoTime() - start;
      latencyNanos = (3 * latencyNanos() + took) / 4;
    }
  }

  long latencyNanos() {
    return latencyNanos;
  }

  /** Records that a read has not come back in this time. */
  void overdue(long nanos) {
    latencyNanos = Math.max(latencyNanos(), nanos + 1);
  }

  boolean isReading() {
    return reading.get() > 0;
  }

  /** As it was last measured, since a slow target must not hold up every write. */
  Optional<Disk.Capacity> capacity() throws IOException {
    return Optional.ofNullable(isHome() ? call(this::measure) : capacity);
  }

  Disk.Capacity measure(Connector connector) throws IOException {
    Disk.Capacity measured = connector.capacity();
    capacity = measured;
    return measured;
  }

  void fail(IOException cause) {
    fail(link.connector(), cause);
  }

  /**
   * Whether to look for it now. One that keeps failing is left alone for longer each time, unless
   * the store cannot do without it.
   */
  boolean isDue(boolean needed) {
    if (!isRemote()) {
      return needed || link.state() != TargetState.MISSING || !failing.isResting();
    }
    return (wanted || !searching.isResting()) && (needed || !failing.isResting());
  }

  /** Notes that it has been looked for. */
  void searched() {
    wanted = false;
    if (isOnline()) {
      searching.end();
    } else {
      searching.begin();
    }
  }

  /** Notes that a remote one has taken a blob. Links come and go, so its past is forgiven. */
  void served() {
    if (isRemote() && isOk()) {
      failing.end();
    }
  }

  void close() {
    close(link.connector());
  }

  private synchronized void fail(@Nullable Connector used, IOException cause) {
    if (used != null && used == link.connector() && !isHome()) {
      Occupant.Other occupant = Occupant.Other.of(cause);
      set(new Link(occupant.state(), occupant.remark(), null));
      failing.begin();
    }
  }

  private void close(@Nullable Connector connector) {
    try {
      if (connector != null) {
        connector.close();
      }
    } catch (IOException e) {
      LOG.debug("Cannot close {}", location, e);
    }
  }
}
