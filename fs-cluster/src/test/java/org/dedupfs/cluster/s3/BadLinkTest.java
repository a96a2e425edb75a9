package org.dedupfs.cluster.s3;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.error.RefusedException;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The connector against servers on loopback that misbehave. */
class BadLinkTest {
  private static final byte[] CONTENT = Data.random(1, 600_000);
  private static final Blob BLOB = new Blob("a", CONTENT.length, 0);

  private final List<String> seen = new CopyOnWriteArrayList<>();
  private final HttpServer server =
      HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);

  BadLinkTest() throws IOException {}

  @AfterEach
  void stop() {
    server.stop(0);
  }

  @Test
  void aDownloadGoesOnWhereItWasCut() throws IOException {
    try (Connector connector =
        serve(
            exchange -> {
              String range = exchange.getRequestHeaders().getFirst("Range");
              seen.add(range);
              int from = Integer.parseInt(range.replaceAll("bytes=|-.*", ""));
              exchange.sendResponseHeaders(206, CONTENT.length - from);
              exchange.getResponseBody().write(Arrays.copyOfRange(CONTENT, from, from + 100_000));
              exchange.getResponseBody().flush();
              exchange.getResponseBody().close();
            })) {
      assertThat(connector.read(BLOB)).isEqualTo(CONTENT);
      assertThat(seen).hasSize(6).endsWith("bytes=500000-599999");
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {200, 302, 404})
  void aCaptivePortalIsALinkThatIsDown(int status) throws IOException {
    try (Connector connector =
        serve(exchange -> answer(exchange, status, "<html><body>Log in</body></html>"))) {
      List<Action> requests =
          List.of(
              () -> connector.list(""),
              () -> connector.read(BLOB),
              () -> connector.put("a", Slice.of(CONTENT)),
              () -> connector.delete(BLOB));

      assertThat(requests)
          .allSatisfy(
              request ->
                  assertThatThrownBy(request::run).isExactlyInstanceOf(UnreachableException.class));
    }
  }

  @Test
  void noSuchKeyMeansMissing() throws IOException {
    try (Connector connector = serve(exchange -> answer(exchange, 404, error("NoSuchKey")))) {
      assertThatThrownBy(() -> connector.read(BLOB)).isInstanceOf(NoSuchFileException.class);
    }
  }

  @ParameterizedTest
  @CsvSource({"400,ExpiredToken", "403,AccessDenied", "404,NoSuchAccessPoint"})
  void aRefusalIsNotTriedAgain(int status, String code) throws IOException {
    try (Connector connector =
        serve(
            exchange -> {
              seen.add(exchange.getRequestMethod());
              answer(exchange, status, error(code));
            })) {
      assertThatThrownBy(() -> connector.read(BLOB))
          .isInstanceOf(RefusedException.class)
          .hasMessageContaining(code);
      assertThat(seen).hasSize(1);
    }
  }

  @ParameterizedTest
  @CsvSource({"412,PreconditionFailed,false", "501,NotImplemented,true"})
  void aConditionIsDroppedOnlyForAServerThatLacksThem(int status, String code, boolean dropped)
      throws IOException {
    try (Connector connector =
        serve(
            exchange -> {
              if (exchange.getRequestHeaders().containsKey("If-None-Match")) {
                answer(exchange, status, error(code));
              } else {
                exchange.getResponseHeaders().add("ETag", "0".repeat(32));
                answer(exchange, 200, "");
              }
            })) {
      assertThat(connector.putIf("a", null, Slice.of(CONTENT))).isFalse();
      assertThat(connector.putIf("a", null, Slice.of(CONTENT))).isEqualTo(dropped);
    }
  }

  @Test
  void anAttemptEndsThoughTheServerReadsNothing() throws IOException {
    try (ServerSocket deaf = new ServerSocket(0, 10, InetAddress.getLoopbackAddress());
        Connector connector = connect(deaf.getLocalPort(), Duration.ofSeconds(1))) {
      assertThatThrownBy(() -> connector.put("a", Slice.of(new byte[16 << 20])))
          .isExactlyInstanceOf(UnreachableException.class)
          .hasMessage("it has not answered in 1 s");
      assertThat(Thread.currentThread().isInterrupted()).isFalse();
    }
  }

  private Connector serve(HttpHandler handler) throws IOException {
    server.createContext("/", handler);
    server.start();
    return connect(server.getAddress().getPort(), S3Requests.PATIENCE);
  }

  private static Connector connect(int port, Duration patience) throws IOException {
    return S3ConnectorTest.connect(
        "s3://bucket", "http://127.0.0.1:" + port, S3Server.SECRET, patience);
  }

  private static String error(String code) {
    return "<Error><Code>" + code + "</Code></Error>";
  }

  private static void answer(HttpExchange exchange, int status, String body) throws IOException {
    try (exchange) {
      exchange.getRequestBody().readAllBytes();
      exchange.sendResponseHeaders(status, body.isEmpty() ? -1 : body.length());
      exchange.getResponseBody().write(body.getBytes(UTF_8));
    }
  }
}
