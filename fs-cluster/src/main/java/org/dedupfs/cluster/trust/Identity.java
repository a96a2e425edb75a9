package org.dedupfs.cluster.trust;

import io.grpc.netty.GrpcSslContexts;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.IOException;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;

/** A key with its certificate, and the one authority whose certificates it accepts. */
public record Identity(PrivateKey key, X509Certificate certificate, X509Certificate authority) {
  public SslContext asClient() throws IOException {
    return build(SslContextBuilder.forClient().keyManager(key, certificate));
  }

  public SslContext asServer() throws IOException {
    return build(SslContextBuilder.forServer(key, certificate).clientAuth(ClientAuth.REQUIRE));
  }

  public Holder holder() {
    return Holder.of(certificate)
        .orElseThrow(() -> new IllegalArgumentException("the certificate names no role"));
  }

  private SslContext build(SslContextBuilder builder) throws IOException {
    return GrpcSslContexts.configure(builder, SslProvider.JDK)
        .trustManager(authority)
        .protocols("TLSv1.3")
        .build();
  }
}
