package org.dedupfs.cluster.s3;

import java.io.IOException;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.RemoteService;

/** Opens {@code s3://} targets. */
public final class S3Service implements RemoteService {
  @Override
  public String scheme() {
    return "s3";
  }

  @Override
  public Connector open(String url) throws IOException {
    S3Url parsed = S3Url.parse(url);
    return new S3Connector(
        new S3Settings(parsed, System.getenv()).client(),
        parsed,
        S3Connector.PAGE_KEYS,
        S3Requests.PATIENCE);
  }
}
