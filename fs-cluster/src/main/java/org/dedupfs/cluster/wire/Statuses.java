package org.dedupfs.cluster.wire;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import javax.net.ssl.SSLException;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.UnreachableException;

/** Turns failures into gRPC statuses, and back into the same kinds of failure. */
public final class Statuses {
  private static final Map<Errno, Status.Code> CODES =
      Map.of(
          Errno.ENOENT, Status.Code.NOT_FOUND,
          Errno.EACCES, Status.Code.PERMISSION_DENIED,
          Errno.EINVAL, Status.Code.INVALID_ARGUMENT,
          Errno.ENOSPC, Status.Code.RESOURCE_EXHAUSTED,
          Errno.ESTALE, Status.Code.ABORTED);

  private Statuses() {}

  public static Status of(Exception failure) {
    Status.Code code =
        failure instanceof UnreachableException
            ? Status.Code.UNAVAILABLE
            : failure instanceof CorruptException
                ? Status.Code.DATA_LOSS
                : failure instanceof IllegalArgumentException
                    ? Status.Code.INVALID_ARGUMENT
                    : CODES.getOrDefault(Errno.of(failure), Status.Code.FAILED_PRECONDITION);
    return code.toStatus()
        .withDescription(Objects.toString(failure.getMessage(), failure.toString()));
  }

  /**
   * {@link UnreachableException} for all that trying again may mend. A status without a cause is
   * one that the server sent.
   */
  static IOException toFailure(String address, StatusRuntimeException failure) {
    Status status = failure.getStatus();
    String text = Objects.toString(status.getDescription(), status.getCode().name());
    for (Throwable cause = status.getCause(); cause != null; cause = cause.getCause()) {
      if (cause instanceof SSLException
          && String.valueOf(cause.getMessage()).matches("(?is).*(certificate|PKIX).*")) {
        return Errno.EACCES.exception(address + " is of another cluster than this certificate");
      }
      text = address + ": " + Objects.toString(cause.getMessage(), text);
    }
    for (Map.Entry<Errno, Status.Code> known : CODES.entrySet()) {
      if (known.getValue() == status.getCode()) {
        return known.getKey().exception(text);
      }
    }
    return switch (status.getCode()) {
      case DATA_LOSS -> new CorruptException(text);
      case FAILED_PRECONDITION, UNIMPLEMENTED -> new IOException(text);
      default ->
          status.getCause() == null
              ? new BusyException(text)
              : new UnreachableException(text, failure);
    };
  }
}
