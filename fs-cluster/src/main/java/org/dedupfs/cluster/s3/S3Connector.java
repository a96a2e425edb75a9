package org.dedupfs.cluster.s3;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.UnreachableException;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.CommonPrefix;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Request;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;
import software.amazon.awssdk.services.s3.model.PutObjectRequest;
import software.amazon.awssdk.services.s3.model.PutObjectResponse;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.S3Object;

/** Keeps each blob as an object under a prefix. S3 makes each put and delete atomic and durable. */
final class S3Connector implements Connector {
  static final int PAGE_KEYS = 1000;

  /** A bucket does not say how much it can take. */
  private static final long ROOM = 1L << 50;

  /** A download that keeps being cut goes on while each round of attempts brings this much. */
  private static final int WORTH_GOING_ON = 64 << 10;

  private static final int CONFLICT = 409;
  private static final int PRECONDITION_FAILED = 412;
  private static final int NOT_IMPLEMENTED = 501;

  /** What servers say of a condition that they do not know. */
  private static final Set<String> UNKNOWN_HEADER =
      Set.of("NotImplemented", "InvalidArgument", "InvalidRequest");

  private static final Pattern ETAG = Pattern.compile("\"?[0-9a-fA-F]{32}.*");

  private final S3Client client;
  private final S3Requests requests;
  private final String bucket;
  private final String prefix;
  private final int pageKeys;
  private volatile boolean knowsConditions = true;

  S3Connector(S3Client client, S3Url url, int pageKeys, Duration patience) {
    this.client = client;
    this.requests = new S3Requests(url.bucket(), patience);
    this.bucket = url.bucket();
    this.prefix = url.prefix();
    this.pageKeys = pageKeys;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    return requests.send(name, () -> store(name, bytes, PutObjectRequest.builder()));
  }

  /** It also declines where the tag of an object is not its MD5, as with keys of a KMS. */
  @Override
  public boolean putIf(String name, @Nullable Slice expected, Slice bytes) throws IOException {
    PutObjectRequest.Builder put = PutObjectRequest.builder();
    if (!knowsConditions) {
      put(name, bytes);
      return true;
    } else if (expected == null) {
      put.ifNoneMatch("*");
    } else {
      put.ifMatch('"' + HexFormat.of().formatHex(md5(expected)) + '"');
    }
    return requests.send(name, () -> storeUnlessDeclined(name, bytes, put));
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    if (length == 0) {
      return new byte[0];
    }
    GetObjectRequest object =
        GetObjectRequest.builder().bucket(bucket).key(prefix + blob.name()).build();
    RangeRead read = new RangeRead(client, object, blob, position, length);
    while (true) {
      int before = read.received();
      try {
        return requests.send(blob.name(), read::attempt);
      } catch (UnreachableException e) {
        if (read.received() - before < WORTH_GOING_ON) {
          throw e;
        }
      }
    }
  }

  @Override
  public Listing list(String folder) throws IOException {
    String start = prefix + (folder.isEmpty() ? "" : folder + "/");
    List<Blob> blobs = new ArrayList<>();
    Set<String> folders = new HashSet<>();
    String token = null;
    do {
      ListObjectsV2Request request =
          listing(start, pageKeys).delimiter("/").continuationToken(token).build();
      ListObjectsV2Response page = requests.send(folder, () -> client.listObjectsV2(request));
      for (S3Object object : page.contents()) {
        // Some tools make an empty object to stand for a folder.
        if (!object.key().endsWith("/")) {
          blobs.add(new Blob(object.key().substring(prefix.length()), object.size(), 0));
        }
      }
      for (CommonPrefix child : page.commonPrefixes()) {
        folders.add(child.prefix().substring(prefix.length(), child.prefix().length() - 1));
      }
      token = page.nextContinuationToken();
    } while (token != null && !token.isEmpty());
    return new Listing(blobs, List.copyOf(folders));
  }

  @Override
  public void delete(Blob blob) throws IOException {
    try {
      requests.send(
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
    requests.send("", () -> client.listObjectsV2(listing(prefix, 1).build()));
  }

  @Override
  public void close() {
    client.close();
  }

  private ListObjectsV2Request.Builder listing(String start, int keys) {
    return ListObjectsV2Request.builder().bucket(bucket).prefix(start).maxKeys(keys);
  }

  private boolean storeUnlessDeclined(String name, Slice bytes, PutObjectRequest.Builder put)
      throws IOException {
    try {
      store(name, bytes, put);
      return true;
    } catch (S3Exception e) {
      String code = S3Requests.code(e);
      if (e.statusCode() == NOT_IMPLEMENTED || UNKNOWN_HEADER.contains(code)) {
        knowsConditions = false;
      } else if (e.statusCode() != PRECONDITION_FAILED
          && e.statusCode() != CONFLICT
          && !code.equals("NoSuchKey")) {
        throw e;
      }
      return false;
    }
  }

  /**
   * A captive portal answers a put with 200 too. Without a tag, only a listing shows the object.
   */
  private Blob store(String name, Slice bytes, PutObjectRequest.Builder put) throws IOException {
    String key = prefix + name;
    PutObjectResponse answer =
        client.putObject(
            put.bucket(bucket)
                .key(key)
                .contentMD5(Base64.getEncoder().encodeToString(md5(bytes)))
                .build(),
            RequestBody.fromContentProvider(
                () -> new ByteArrayInputStream(bytes.array(), bytes.offset(), bytes.length()),
                bytes.length(),
                "application/octet-stream"));
    if (!ETAG.matcher(Objects.toString(answer.eTag(), "")).matches()
        && client.listObjectsV2(listing(key, 1).build()).contents().stream()
            .noneMatch(object -> object.key().equals(key) && object.size() == bytes.length())) {
      throw new IOException(S3Requests.NOT_S3);
    }
    return new Blob(name, bytes.length(), 0);
  }

  private static byte[] md5(Slice bytes) {
    try {
      MessageDigest digest = MessageDigest.getInstance("MD5");
      digest.update(bytes.array(), bytes.offset(), bytes.length());
      return digest.digest();
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java runtime has MD5", e);
    }
  }
}
