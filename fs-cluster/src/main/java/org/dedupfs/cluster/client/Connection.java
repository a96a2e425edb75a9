package org.dedupfs.cluster.client;

import com.google.protobuf.MessageLite;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.trust.Identity;
import org.dedupfs.cluster.wire.BusyException;
import org.dedupfs.cluster.wire.Channels;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.core.error.UnreachableException;

/**
 * Calls to a cluster, through whichever of its servers answers. Every call can be repeated, so one
 * that a failover or a dead link cuts short is tried again. Thread-safe.
 */
public final class Connection implements AutoCloseable {
  public static final Duration DEFAULT_PATIENCE = Duration.ofMinutes(2);
  public static final long UNLIMITED = 0;

  private static final Duration PAUSE = Duration.ofMillis(300);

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
  private volatile boolean everAnswered;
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

  /** The size of all requests, without the framing of gRPC and TLS. */
  public long sentBytes() {
    return sent.sum();
  }

  public long receivedBytes() {
    return received.sum();
  }

  /** A cluster of which no server has ever answered is not waited for. */
  public <Q extends MessageLite, A extends MessageLite> A call(Rpc<Q, A> rpc, Q request)
      throws IOException {
    long start = System.nanoTime();
    for (int tries = 1; ; tries++) {
      int server = preferred.get();
      try {
        pay(request, sent);
        A answer = channels.call(servers.get(server), rpc, request);
        everAnswered = true;
        pay(answer, received);
        return answer;
      } catch (UnreachableException e) {
        if (e instanceof BusyException) {
          everAnswered = true;
        }
        if (closed
            || (everAnswered
                ? System.nanoTime() - start > patience.toNanos()
                : tries > 2 * servers.size())) {
          throw new UnreachableException("the cluster is out of reach: " + e.getMessage(), e);
        }
        preferred.compareAndSet(server, (server + 1) % servers.size());
        // Waiting longer each time keeps a large request from being sent over and over.
        LockSupport.parkNanos(PAUSE.toNanos() * Math.min(tries, 8));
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
