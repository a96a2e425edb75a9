package org.dedupfs.cluster.server;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.MessageLite;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLSession;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.trust.Identity;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.cluster.wire.Channels;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Statuses;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.UnreachableException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The gRPC port of a server. It knows each caller by its certificate, before it reads the request.
 */
final class Endpoint implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Endpoint.class);

  /** Bounds the memory that requests from devices take. Those beyond it are told to try again. */
  private static final int MAX_DEVICE_CALLS = 64;

  /** So that one device cannot take them all. */
  private static final int MAX_CALLS_EACH = 16;

  /**
   * A call whose request has not come by then gives up its place. It allows for a very thin link.
   */
  private static final Duration MAX_REQUEST_TIME = Duration.ofMinutes(30);

  interface Handler<Q, A> {
    A answer(Holder caller, Q request) throws IOException;
  }

  private final Recent<String, Optional<String>> serials;
  private final Map<String, ServerServiceDefinition.Builder> services = new HashMap<>();

  /** The calls under way for each device. Guarded by this. */
  private final Map<String, Integer> calls = new HashMap<>();

  private @Nullable Server server;

  Endpoint(Director director) {
    serials = new Recent<>(director::serial);
  }

  <Q extends MessageLite, A extends MessageLite> void bind(Rpc<Q, A> rpc, Handler<Q, A> handler) {
    ServerCallHandler<Q, A> guarded =
        (call, headers) -> {
          try {
            // Checked again once the request is here, which may be long after its headers.
            return start(
                call,
                headers,
                admit(call, rpc),
                (caller, request) -> handler.answer(admit(call, rpc), request));
          } catch (IOException e) {
            call.close(Statuses.of(e), new Metadata());
            return new ServerCall.Listener<>() {};
          }
        };
    services
        .computeIfAbsent(
            requireNonNull(rpc.method().getServiceName()), ServerServiceDefinition::builder)
        .addMethod(rpc.method(), guarded);
  }

  void listen(String address, Identity identity, Executor threads) throws IOException {
    InetSocketAddress parsed = Config.parseAddress(address);
    NettyServerBuilder builder =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(parsed.getHostString(), parsed.getPort()))
            .sslContext(identity.asServer())
            .executor(threads)
            .maxInboundMessageSize(Rpc.MAX_MESSAGE_BYTES)
            .permitKeepAliveTime(Channels.QUIET.toSeconds() / 2, TimeUnit.SECONDS)
            .keepAliveTime(1, TimeUnit.MINUTES)
            .keepAliveTimeout(1, TimeUnit.MINUTES);
    services.values().forEach(service -> builder.addService(service.build()));
    try {
      server = builder.build().start();
    } catch (IOException e) {
      throw new IOException(
          "cannot listen on "
              + address
              + ": "
              + Objects.requireNonNullElse(e.getCause(), e).getMessage(),
          e);
    }
  }

  @Override
  public void close() {
    if (server != null) {
      server.shutdownNow();
    }
  }

  private Holder admit(ServerCall<?, ?> call, Rpc<?, ?> rpc) throws IOException {
    SSLSession session = requireNonNull(call.getAttributes().get(Grpc.TRANSPORT_ATTR_SSL_SESSION));
    Holder caller =
        Holder.of((X509Certificate) session.getPeerCertificates()[0])
            .orElseThrow(() -> Errno.EACCES.exception("the certificate names no role"));
    if (!rpc.callers().contains(caller.role())) {
      throw Errno.EACCES.exception(
          "this needs the configuration file of "
              + (rpc.callers().contains(Role.ADMIN)
                  ? "the administrator"
                  : rpc.callers().contains(Role.CLIENT) ? "a client" : "a server"));
    }
    Optional<String> serial = Optional.of(caller.serial());
    if (caller.role() == Role.CLIENT
        && !serials.get(caller.name()).equals(serial)
        && !serials.refresh(caller.name()).equals(serial)) {
      throw Errno.EACCES.exception("the certificate of " + caller.name() + " has been revoked");
    }
    return caller;
  }

  private <Q, A> ServerCall.Listener<Q> start(
      ServerCall<Q, A> call, Metadata headers, Holder caller, Handler<Q, A> handler)
      throws IOException {
    count(caller);
    ServerCall.Listener<Q> listener =
        ServerCalls.<Q, A>asyncUnaryCall(
                (request, answers) -> answer(caller, request, handler, answers))
            .startCall(call, headers);
    CompletableFuture<Void> arrived = new CompletableFuture<>();
    var unused =
        arrived
            .orTimeout(MAX_REQUEST_TIME.toSeconds(), TimeUnit.SECONDS)
            .exceptionally(
                late -> {
                  call.close(Status.DEADLINE_EXCEEDED, new Metadata());
                  return null;
                });
    return new SimpleForwardingServerCallListener<>(listener) {
      @Override
      public void onHalfClose() {
        if (arrived.complete(null)) {
          super.onHalfClose();
        }
      }

      @Override
      public void onCancel() {
        arrived.complete(null);
        uncount(caller);
        super.onCancel();
      }

      @Override
      public void onComplete() {
        arrived.complete(null);
        uncount(caller);
        super.onComplete();
      }
    };
  }

  private synchronized void count(Holder caller) throws UnreachableException {
    if (caller.role() == Role.CLIENT) {
      if (calls.getOrDefault(caller.name(), 0) >= MAX_CALLS_EACH
          || calls.values().stream().mapToInt(Integer::intValue).sum() >= MAX_DEVICE_CALLS) {
        throw new UnreachableException("the server is busy");
      }
      calls.merge(caller.name(), 1, Integer::sum);
    }
  }

  private synchronized void uncount(Holder caller) {
    if (caller.role() == Role.CLIENT) {
      calls.computeIfPresent(caller.name(), (name, count) -> count == 1 ? null : count - 1);
    }
  }

  private static <Q, A> void answer(
      Holder caller, Q request, Handler<Q, A> handler, StreamObserver<A> answers) {
    A answer;
    try {
      answer = handler.answer(caller, request);
    } catch (IOException | IllegalArgumentException e) {
      answers.onError(Statuses.of(e).asException());
      return;
    } catch (RuntimeException e) {
      LOG.error("A call of {} failed", caller.name(), e);
      answers.onError(
          Status.FAILED_PRECONDITION.withDescription("the server failed with " + e).asException());
      return;
    }
    answers.onNext(answer);
    answers.onCompleted();
  }
}
