package org.dedupfs.cluster.s3;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.SocketTimeoutException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import org.dedupfs.core.error.BackOff;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.RefusedException;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Operation;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.model.S3Exception;

/**
 * Makes requests to a bucket, tries them again, and says what their failures mean.
 *
 * @param patience how long an {@link Attempt} may make no progress
 */
record S3Requests(String bucket, Duration patience) {
  static final Duration PATIENCE = Duration.ofSeconds(20);
  static final int ATTEMPTS = 4;
  static final String NOT_S3 = "something other than S3 answers";

  private static final int FORBIDDEN = 403;
  private static final int BAD_RANGE = 416;
  private static final Set<String> PASSING =
      Set.of("RequestTimeout", "BadDigest", "IncompleteBody", "RequestTimeTooSkewed");

  /** Only a link that is down is tried again. An attempt that meets silence counts twice. */
  <T> T send(String name, Operation<T> request) throws IOException {
    BackOff rest = new BackOff(Duration.ofMillis(100), Duration.ofSeconds(1));
    for (int left = ATTEMPTS; ; ) {
      try {
        return attempt(name, request);
      } catch (RefusedException e) {
        throw e;
      } catch (UnreachableException e) {
        left -= rootCause(e) instanceof SocketTimeoutException ? 2 : 1;
        if (left <= 0) {
          throw e;
        }
        LockSupport.parkNanos(rest.begin().toNanos());
      }
    }
  }

  static String code(S3Exception failure) {
    return failure.awsErrorDetails() == null
        ? ""
        : Objects.toString(failure.awsErrorDetails().errorCode(), "");
  }

  private <T> T attempt(String name, Operation<T> request) throws IOException {
    try {
      return Attempt.run(patience, request);
    } catch (S3Exception e) {
      throw translate(name, e);
    } catch (CorruptException e) {
      throw e;
    } catch (IOException | SdkException | UncheckedIOException | IllegalStateException e) {
      Throwable cause = rootCause(e);
      throw new UnreachableException(Objects.toString(cause.getMessage(), cause.toString()), e);
    }
  }

  private IOException translate(String name, S3Exception failure) {
    String code = code(failure);
    int status = failure.statusCode();
    String answer = code.isEmpty() ? "HTTP " + status : code;
    if (code.equals("NoSuchKey")) {
      return new NoSuchFileException(name);
    } else if (code.equals("NoSuchBucket")) {
      return new RefusedException("there is no bucket " + bucket, failure);
    } else if (status == BAD_RANGE) {
      return new CorruptException(name + " is damaged: it is too short", failure);
    } else if (status / 100 == 5
        || (code.isEmpty() && status != FORBIDDEN)
        || failure.isThrottlingException()
        || PASSING.contains(code)) {
      return new UnreachableException("the server answers " + answer, failure);
    }
    return new RefusedException("the server refuses with " + answer, failure);
  }

  private static Throwable rootCause(Throwable failure) {
    return failure.getCause() == null ? failure : rootCause(failure.getCause());
  }
}
