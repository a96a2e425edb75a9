package org.dedupfs.cluster.s3;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.regex.Pattern;
import software.amazon.awssdk.http.AbortableInputStream;
import software.amazon.awssdk.http.ExecutableHttpRequest;
import software.amazon.awssdk.http.HttpExecuteRequest;
import software.amazon.awssdk.http.HttpExecuteResponse;
import software.amazon.awssdk.http.SdkHttpClient;
import software.amazon.awssdk.http.SdkHttpMethod;
import software.amazon.awssdk.http.SdkHttpRequest;

/**
 * Tells the current {@link Attempt} of its connection and its progress. It also rejects the pages
 * of captive portals, which the SDK would take for an empty listing or a finished deletion.
 */
record WatchedHttpClient(SdkHttpClient below) implements SdkHttpClient {
  private static final int PEEK_BYTES = 512;
  private static final Pattern LISTING = Pattern.compile("<(\\w+:)?List(Bucket|Objects)");

  @Override
  public ExecutableHttpRequest prepareRequest(HttpExecuteRequest request) {
    Attempt attempt = Attempt.current();
    HttpExecuteRequest.Builder watched =
        HttpExecuteRequest.builder().request(request.httpRequest());
    request
        .contentStreamProvider()
        .ifPresent(
            body -> watched.contentStreamProvider(() -> new Counted(body.newStream(), attempt)));
    ExecutableHttpRequest call = below.prepareRequest(watched.build());
    return new ExecutableHttpRequest() {
      @Override
      public HttpExecuteResponse call() throws IOException {
        attempt.connecting(call::abort);
        HttpExecuteResponse response = call.call();
        InputStream body =
            new BufferedInputStream(
                response
                    .responseBody()
                    .<InputStream>map(stream -> new Counted(stream, attempt))
                    .orElseGet(InputStream::nullInputStream));
        if (response.httpResponse().isSuccessful() && !fits(request.httpRequest(), body)) {
          call.abort();
          throw new IOException(S3Requests.NOT_S3);
        }
        return HttpExecuteResponse.builder()
            .response(response.httpResponse())
            .responseBody(AbortableInputStream.create(body, call))
            .build();
      }

      @Override
      public void abort() {
        call.abort();
      }
    };
  }

  @Override
  public void close() {
    below.close();
  }

  private static boolean fits(SdkHttpRequest request, InputStream answer) throws IOException {
    if (request.method() == SdkHttpMethod.DELETE) {
      return peek(answer).isBlank();
    }
    return !request.rawQueryParameters().containsKey("list-type")
        || LISTING.matcher(peek(answer)).find();
  }

  private static String peek(InputStream answer) throws IOException {
    answer.mark(PEEK_BYTES);
    String start = new String(answer.readNBytes(PEEK_BYTES), ISO_8859_1);
    answer.reset();
    return start;
  }

  private static final class Counted extends FilterInputStream {
    private final Attempt attempt;

    Counted(InputStream stream, Attempt attempt) {
      super(stream);
      this.attempt = attempt;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      int count = in.read(target, offset, length);
      attempt.progress(Math.max(0, count));
      return count;
    }
  }
}
