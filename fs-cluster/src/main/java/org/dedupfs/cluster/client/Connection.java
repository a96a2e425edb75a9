package org.dedupfs.cluster.client;

import com.google.protobuf.MessageLite;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.trust.Identity;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.cluster.wire.Channels;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Internal;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Calls to a cluster, through whichever of its servers answers. Every call can be repeated, so one
 * that a failover or a dead link cuts short is tried again. Thread-safe.
 */
public final class Connection implements AutoCloseable {
  public static final Duration DEFAULT_PATIENCE = Duration.ofMinutes(2);
  public static final long UNLIMITED = 0;

  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  private static final Duration PAUSE = Duration.ofMillis(300);

  /** After so long, the user is told what the command is waiting for. */
  private static final Duration UNREMARKED = Duration.ofSeconds(3);

  /** On a thin link, a sign of life can be queued behind much data. */
  private static final Duration SILENCE = Duration.ofSeconds(30);

  private final List<String> servers;
  private final Holder holder;
  private final Channels channels;
  private final Duration patience;
  private final long bytesPerSecond;
  private final AtomicInteger preferred;
  private final LongAdder sent = new LongAdder();
  private final LongAdder received = new LongAdder();
  private final AtomicBoolean warned = new AtomicBoolean();
  private volatile boolean closed;

  /** When the bytes so far will have been paid for. Guarded by this. */
  private long paidUntil = System.nanoTime();

  public Connection(Config config, Duration patience, long bytesPerSecond) throws IOException {
    Identity identity = config.identity("");
    this.servers = config.list("servers");
    servers.forEach(Config::parseAddress);
    this.holder = identity.holder();
    this.channels = new Channels(identity, SILENCE);
    this.patience = patience;
    this.bytesPerSecond = bytesPerSecond;
    this.preferred = new AtomicInteger(ThreadLocalRandom.current().nextInt(servers.size()));
  }

  public String client() {
    return holder.name();
  }

  @Internal
  public boolean isAdministrator() {
    return holder.role() == Role.ADMIN;
  }

  /** The size of all requests, without the framing of gRPC and TLS. */
  public long sentBytes() {
    return sent.sum();
  }

  public long receivedBytes() {
    return received.sum();
  }

  /**
   * Goes on trying for the patience, counted from the call's first failure, and in any case until
   * each server has been tried.
   */
  public <Q extends MessageLite, A extends MessageLite> A call(Rpc<Q, A> rpc, Q request)
      throws IOException {
    long deadline = 0;
    int first = preferred.get();
    for (int tries = 1; ; tries++) {
      int server = (first + tries - 1) % servers.size();
      try {
        pay(request, sent);
        A answer = channels.call(servers.get(server), rpc, request);
        preferred.compareAndSet(first, server);
        pay(answer, received);
        return answer;
      } catch (UnreachableException e) {
        if (tries == 1) {
          deadline = System.nanoTime() + patience.toNanos();
        }
        long left = deadline - System.nanoTime();
        if (closed || (left <= 0 && tries >= servers.size())) {
          throw new UnreachableException("the cluster is out of reach: " + e.getMessage(), e);
        }
        if (patience.toNanos() - left > UNREMARKED.toNanos() && !warned.getAndSet(true)) {
          LOG.warn("{}; trying for up to {} s", e.getMessage(), patience.toSeconds());
        }
        // Waiting longer each time keeps a large request from being sent over and over.
        LockSupport.parkNanos(Math.min(left, PAUSE.toNanos() * Math.min(tries, 8)));
      }
    }
  }

  @Override
  public void close() {
    closed = true;
    channels.close();
  }

  private void pay(MessageLite message, LongAdder counter) {
    counter.add(message.getSerializedSize());
    if (bytesPerSecond != UNLIMITED) {
      long due = reserve(message.getSerializedSize());
      while (due - System.nanoTime() > 0 && !closed) {
        LockSupport.parkNanos(Math.min(PAUSE.toNanos(), due - System.nanoTime()));
      }
    }
  }

  private synchronized long reserve(int bytes) {
    paidUntil +=
        Math.max(0, System.nanoTime() - paidUntil)
            + TimeUnit.SECONDS.toNanos(bytes) / bytesPerSecond;
    return paidUntil;
  }
}
