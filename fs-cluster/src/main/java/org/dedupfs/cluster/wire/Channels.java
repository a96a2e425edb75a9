package org.dedupfs.cluster.wire;

import com.google.protobuf.MessageLite;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.stub.ClientCalls;
import io.netty.handler.ssl.SslContext;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.dedupfs.cluster.trust.Authority;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Identity;

/** Connections to dedup servers, under one identity. Thread-safe. */
public final class Channels implements AutoCloseable {
  /**
   * How long a connection may be silent during a call before the server is asked whether it is
   * alive.
   */
  public static final Duration QUIET = Duration.ofSeconds(10);

  /** A fleet's list of backups is the longest answer. */
  private static final int MAX_ANSWER_BYTES = 64 << 20;

  private final SslContext tls;
  private final Duration patience;
  private final Map<String, ManagedChannel> open = new ConcurrentHashMap<>();

  /**
   * No call has a deadline. It fails when the server has given no sign of life for {@code
   * patience}.
   */
  public Channels(Identity identity, Duration patience) throws IOException {
    this.tls = identity.asClient();
    this.patience = patience;
  }

  public <Q extends MessageLite, A extends MessageLite> A call(
      String address, Rpc<Q, A> rpc, Q request) throws IOException {
    ManagedChannel channel = open.computeIfAbsent(address, this::connect);
    try {
      return ClientCalls.blockingUnaryCall(channel, rpc.method(), CallOptions.DEFAULT, request);
    } catch (StatusRuntimeException e) {
      // The caller decides when to try again.
      channel.resetConnectBackoff();
      throw Statuses.toFailure(address, e);
    }
  }

  @Override
  public void close() {
    open.values().forEach(ManagedChannel::shutdownNow);
  }

  private ManagedChannel connect(String address) {
    InetSocketAddress parsed = Config.parseAddress(address);
    return NettyChannelBuilder.forAddress(parsed.getHostString(), parsed.getPort())
        .sslContext(tls)
        .overrideAuthority(Authority.SERVER_NAME)
        .proxyDetector(target -> null)
        .disableRetry()
        .maxInboundMessageSize(MAX_ANSWER_BYTES)
        .keepAliveTime(QUIET.toSeconds(), TimeUnit.SECONDS)
        .keepAliveTimeout(patience.toSeconds(), TimeUnit.SECONDS)
        .build();
  }
}
