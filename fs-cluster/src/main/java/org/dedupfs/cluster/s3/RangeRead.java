package org.dedupfs.cluster.s3;

import java.io.EOFException;
import java.io.IOException;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.error.CorruptException;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;

/** The download of a range of an object. Each attempt goes on where the last one was cut. */
final class RangeRead {
  private static final int PARTIAL_CONTENT = 206;
  private static final Pattern RANGE = Pattern.compile("bytes ([0-9]{1,18})-([0-9]{1,18})/.*");

  private final S3Client client;
  private final GetObjectRequest object;
  private final Blob blob;
  private final long position;
  private final byte[] bytes;

  /** An attempt that has been given up may still add to it, so it is guarded by this. */
  private int received;

  RangeRead(S3Client client, GetObjectRequest object, Blob blob, long position, int length) {
    this.client = client;
    this.object = object;
    this.blob = blob;
    this.position = position;
    this.bytes = new byte[length];
  }

  synchronized int received() {
    return received;
  }

  byte[] attempt() throws IOException {
    int done = Math.min(received(), bytes.length - 1);
    String range = "bytes=" + (position + done) + "-" + (position + bytes.length - 1);
    ResponseInputStream<GetObjectResponse> body =
        client.getObject(object.toBuilder().range(range).build());
    try {
      check(body.response(), position + done, bytes.length - done);
      byte[] piece = new byte[Math.min(bytes.length, 32 << 10)];
      while (done < bytes.length) {
        int count = body.read(piece, 0, Math.min(piece.length, bytes.length - done));
        if (count < 0) {
          throw new EOFException("the connection was cut");
        }
        done = take(done, piece, count);
      }
    } catch (IOException | RuntimeException e) {
      body.abort();
      throw e;
    }
    body.close();
    return bytes;
  }

  private synchronized int take(int at, byte[] piece, int count) {
    int known = Math.min(count, received - at);
    System.arraycopy(piece, known, bytes, at + known, count - known);
    received = Math.max(received, at + count);
    return at + count;
  }

  /** An object is too short only if the server says so. Fewer bytes than it announces are a cut. */
  private void check(GetObjectResponse answer, long from, int length) throws IOException {
    Matcher range = RANGE.matcher(Objects.toString(answer.contentRange(), ""));
    boolean stated = range.matches();
    long announced =
        stated
            ? Long.parseLong(range.group(2)) + 1 - from
            : Objects.requireNonNullElse(answer.contentLength(), (long) length);
    if (answer.sdkHttpResponse().statusCode() != PARTIAL_CONTENT) {
      // Some servers answer a range that is the whole object as if there were no range.
      if (from != 0
          || answer.eTag() == null
          || !Objects.equals(answer.contentLength(), blob.size())) {
        throw new IOException(S3Requests.NOT_S3);
      }
    } else if (announced > length || (stated && Long.parseLong(range.group(1)) != from)) {
      throw new IOException("the server answers with another range");
    }
    if (announced < length) {
      throw new CorruptException(
          blob.name() + " is damaged: it ends before byte " + (from + length));
    }
  }
}
