package org.dedupfs.cluster.s3;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.NoSuchFileException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.RefusedException;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Operation;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;
import software.amazon.awssdk.services.s3.model.S3Exception;

/** Keeps each blob as an object under a prefix. S3 makes each put and delete atomic and durable. */
final class S3Connector implements Connector {
  static final int PAGE_KEYS = 1000;

  /** A bucket does not say how much it can take. */
  private static final long ROOM = 1L << 50;

  private static final int NOT_FOUND = 404;
  private static final int BAD_RANGE = 416;
  private static final int SERVER_ERROR = 500;
  private static final Set<String> PASSING =
      Set.of("RequestTimeout", "BadDigest", "IncompleteBody", "RequestTimeTooSkewed");

  private final S3Client client;
  private final String bucket;
  private final String prefix;
  private final int pageKeys;

  S3Connector(S3Client client, S3Url url, int pageKeys) {
    this.client = client;
    this.bucket = url.bucket();
    this.prefix = url.prefix();
    this.pageKeys = pageKeys;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    RequestBody body =
        RequestBody.fromContentProvider(
            () -> new ByteArrayInputStream(bytes.array(), bytes.offset(), bytes.length()),
            bytes.length(),
            "application/octet-stream");
    send(
        name,
        () ->
            client.putObject(
                put -> put.bucket(bucket).key(prefix + name).contentMD5(md5(bytes)), body));
    return new Blob(name, bytes.length(), 0);
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    if (length == 0) {
      return new byte[0];
    }
    GetObjectRequest get =
        GetObjectRequest.builder()
            .bucket(bucket)
            .key(prefix + blob.name())
            .range("bytes=" + position + "-" + (position + length - 1))
            .build();
    byte[] bytes = send(blob.name(), () -> client.getObjectAsBytes(get).asByteArrayUnsafe());
    if (bytes.length != length) {
      throw new CorruptException(
          blob.name()
              + " is damaged: "
              + length
              + " bytes were asked for, and "
              + bytes.length
              + " came");
    }
    return bytes;
  }

  @Override
  public Listing list(String folder) throws IOException {
    String start = prefix + (folder.isEmpty() ? "" : folder + "/");
    return send(
        folder,
        () -> {
          List<Blob> blobs = new ArrayList<>();
          Set<String> folders = new HashSet<>();
          for (ListObjectsV2Response page :
              client.listObjectsV2Paginator(
                  list -> list.bucket(bucket).prefix(start).delimiter("/").maxKeys(pageKeys))) {
            // Some tools make an empty object to stand for a folder.
            page.contents().stream()
                .filter(object -> !object.key().endsWith("/"))
                .forEach(
                    object ->
                        blobs.add(
                            new Blob(object.key().substring(prefix.length()), object.size(), 0)));
            page.commonPrefixes()
                .forEach(
                    child ->
                        folders.add(
                            child
                                .prefix()
                                .substring(prefix.length(), child.prefix().length() - 1)));
          }
          return new Listing(blobs, List.copyOf(folders));
        });
  }

  @Override
  public void delete(Blob blob) throws IOException {
    try {
      send(
          blob.name(),
          () -> client.deleteObject(delete -> delete.bucket(bucket).key(prefix + blob.name())));
    } catch (NoSuchFileException gone) {
      // Amazon does not mind, but some servers do.
    }
  }

  @Override
  public void sync(String folder) {}

  @Override
  public void tidy(String folder) {}

  @Override
  public Disk.Capacity capacity() {
    return new Disk.Capacity(ROOM, ROOM, this);
  }

  /** A listing, since credentials may be good for only this prefix, and its errors say more. */
  @Override
  public void checkHealth() throws IOException {
    send("", () -> client.listObjectsV2(list -> list.bucket(bucket).prefix(prefix).maxKeys(1)));
  }

  @Override
  public void close() {
    client.close();
  }

  /** The client has already tried as often as it will. */
  private <T> T send(String name, Operation<T> request) throws IOException {
    try {
      return request.run();
    } catch (S3Exception e) {
      throw translate(name, e);
    } catch (SdkException | UncheckedIOException | IllegalStateException e) {
      Throwable cause = e;
      while (cause.getCause() != null) {
        cause = cause.getCause();
      }
      throw new UnreachableException(Objects.toString(cause.getMessage(), cause.toString()), e);
    }
  }

  private IOException translate(String name, S3Exception failure) {
    String code =
        Objects.toString(failure.awsErrorDetails().errorCode(), "HTTP " + failure.statusCode());
    if (code.equals("NoSuchBucket")) {
      return new RefusedException("there is no bucket " + bucket, failure);
    } else if (failure.statusCode() == NOT_FOUND) {
      return new NoSuchFileException(name);
    } else if (failure.statusCode() == BAD_RANGE) {
      return new CorruptException(name + " is damaged: it is too short", failure);
    } else if (failure.statusCode() >= SERVER_ERROR
        || failure.isThrottlingException()
        || PASSING.contains(code)) {
      return new UnreachableException("the server answers " + code, failure);
    }
    return new RefusedException("the server refuses with " + code, failure);
  }

  private static String md5(Slice bytes) {
    try {
      MessageDigest digest = MessageDigest.getInstance("MD5");
      digest.update(bytes.array(), bytes.offset(), bytes.length());
      return Base64.getEncoder().encodeToString(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java runtime has MD5", e);
    }
  }
}
