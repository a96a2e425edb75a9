package org.dedupfs.cluster.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.ConnectorContract;
import org.dedupfs.core.error.RefusedException;
import org.dedupfs.core.error.UnreachableException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class S3ConnectorTest extends ConnectorContract {
  /** So few that the contract's listings take several pages. */
  private static final int PAGE_KEYS = 5;

  @RegisterExtension final S3Server server = new S3Server();

  @Override
  protected Connector create() throws IOException {
    return connect("s3://bucket/some/prefix", server.endpoint(), S3Server.SECRET);
  }

  @Override
  protected Connector reopen() throws IOException {
    return create();
  }

  @Override
  protected void breakDown() throws Exception {
    server.stop();
  }

  @Test
  void saysWhyTheServerRefuses() throws IOException {
    try (Connector wrongKey = connect("s3://bucket", server.endpoint(), "wrong");
        Connector noBucket = connect("s3://other", server.endpoint(), S3Server.SECRET)) {
      assertThatThrownBy(wrongKey::checkHealth)
          .isInstanceOf(RefusedException.class)
          .hasMessageContaining("SignatureDoesNotMatch");
      assertThatThrownBy(() -> noBucket.read(new Blob("a", 1, 0)))
          .isInstanceOf(RefusedException.class)
          .hasMessage("there is no bucket other");
    }
  }

  @Test
  void keepsToItsPrefix() throws IOException {
    try (Connector one = connect("s3://bucket/store", server.endpoint(), S3Server.SECRET);
        Connector two = connect("s3://bucket//store2/", server.endpoint(), S3Server.SECRET)) {
      two.put("a", Slice.of(new byte[1]));

      assertThat(one.list("").isEmpty()).isTrue();
      assertThat(server.blobs().blobExists(S3Server.BUCKET, "store2/a")).isTrue();
    }
  }

  @Test
  void asksForARangeAndGivesUpOnAFailingServer() throws IOException {
    List<String> ranges = new CopyOnWriteArrayList<>();
    HttpServer failing =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    failing.createContext(
        "/",
        exchange -> {
          ranges.add(exchange.getRequestHeaders().getFirst("Range"));
          exchange.sendResponseHeaders(500, -1);
          exchange.close();
        });
    failing.start();
    try (Connector connector =
        connect(
            "s3://bucket", "http://127.0.0.1:" + failing.getAddress().getPort(), S3Server.SECRET)) {
      assertThatThrownBy(() -> connector.read(new Blob("a", 100, 0), 10, 5))
          .isExactlyInstanceOf(UnreachableException.class);
      assertThat(ranges).hasSize(S3Requests.ATTEMPTS).containsOnly("bytes=10-14");
    } finally {
      failing.stop(0);
    }
  }

  private static Connector connect(String location, String endpoint, String secret)
      throws IOException {
    return connect(location, endpoint, secret, S3Requests.PATIENCE);
  }

  static Connector connect(String location, String endpoint, String secret, Duration patience)
      throws IOException {
    S3Url url = S3Url.parse(location);
    Map<String, String> environment =
        Map.of(
            "HOME",
            "/nonexistent",
            "AWS_ENDPOINT_URL",
            endpoint,
            "AWS_ACCESS_KEY_ID",
            S3Server.KEY_ID,
            "AWS_SECRET_ACCESS_KEY",
            secret);
    return new S3Connector(new S3Settings(url, environment).client(), url, PAGE_KEYS, patience);
  }
}
