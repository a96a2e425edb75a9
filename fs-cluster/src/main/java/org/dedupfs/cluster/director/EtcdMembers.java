package org.dedupfs.cluster.director;

import io.etcd.jetcd.Client;
import io.etcd.jetcd.ClientBuilder;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.core.error.UnreachableException;
import org.jspecify.annotations.Nullable;

/**
 * Takes requests to a member of etcd that can answer them. gRPC alone stays with any member that
 * accepts connections, also with one that has lost the others. Thread-safe.
 */
final class EtcdMembers implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(4);

  /** Short enough that a lease is renewed elsewhere well before it ends. */
  private static final Duration HEAD_START = Duration.ofMillis(750);

  private static final int MAX_ANSWER_BYTES = 256 << 20;

  private record Reply<T>(int member, @Nullable T answer, @Nullable Throwable failure) {}

  private final List<Client> members = new ArrayList<>();

  /** The member that is asked first. */
  private final AtomicInteger preferred = new AtomicInteger();

  EtcdMembers(Config config) throws IOException {
    List<String> endpoints = config.list("etcd");
    for (String endpoint : endpoints) {
      ClientBuilder builder =
          Client.builder()
              .endpoints(endpoint)
              // A member without a leader then refuses at once, and does not wait for one.
              .header("hasleader", "true")
              .maxInboundMessageSize(MAX_ANSWER_BYTES)
              .retryMaxAttempts(0)
              .waitForReady(false);
      if (endpoint.startsWith("https:")) {
        // All members have one certificate, which need not name those that were added later.
        builder
            .sslContext(config.identity("etcd-").asClient())
            .authority(URI.create(endpoints.get(0)).getAuthority());
      }
      members.add(builder.build());
    }
  }

  /** For a request that may run twice. The next member is asked too if one fails or is slow. */
  <T> T askAny(Function<Client, CompletableFuture<T>> request) throws IOException {
    return ask(request, members.size());
  }

  /** For a request that may not. If it fails, the next one goes to another member. */
  <T> T askOne(Function<Client, CompletableFuture<T>> request) throws IOException {
    return ask(request, 1);
  }

  @Override
  public void close() {
    members.forEach(Client::close);
  }

  private <T> T ask(Function<Client, CompletableFuture<T>> request, int most) throws IOException {
    int first = preferred.get();
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    BlockingQueue<Reply<T>> replies = new LinkedBlockingQueue<>();
    List<CompletableFuture<T>> asked = new ArrayList<>();
    UnreachableException failure = new UnreachableException("etcd does not answer");
    try {
      for (int failed = 0; failed < most && deadline - System.nanoTime() > 0; ) {
        if (asked.size() < most) {
          int member = (first + asked.size()) % members.size();
          CompletableFuture<T> pending = request.apply(members.get(member));
          asked.add(pending);
          var unused =
              pending.whenComplete(
                  (answer, thrown) -> replies.add(new Reply<>(member, answer, thrown)));
        }
        Reply<T> reply =
            replies.poll(
                asked.size() < most ? HEAD_START.toNanos() : deadline - System.nanoTime(),
                TimeUnit.NANOSECONDS);
        if (reply != null && reply.answer() != null) {
          preferred.compareAndSet(first, reply.member());
          return reply.answer();
        } else if (reply != null && reply.failure() != null) {
          failure = unreachable(reply.failure());
          failed++;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    } finally {
      asked.forEach(pending -> pending.cancel(false));
    }
    preferred.compareAndSet(first, (first + 1) % members.size());
    throw failure;
  }

  private static UnreachableException unreachable(Throwable failure) {
    return failure instanceof CompletionException && failure.getCause() != null
        ? unreachable(failure.getCause())
        : new UnreachableException("etcd fails: " + failure.getMessage(), failure);
  }
}
