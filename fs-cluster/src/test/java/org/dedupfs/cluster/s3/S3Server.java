package org.dedupfs.cluster.s3;

import java.net.URI;
import org.gaul.s3proxy.AuthenticationType;
import org.gaul.s3proxy.S3Proxy;
import org.jclouds.ContextBuilder;
import org.jclouds.blobstore.BlobStore;
import org.jclouds.blobstore.BlobStoreContext;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * S3Proxy on loopback, with one bucket in memory. It can be stopped and started again on its port.
 */
public final class S3Server implements BeforeEachCallback, AfterEachCallback {
  public static final String BUCKET = "bucket";
  public static final String KEY_ID = "test-id";
  public static final String SECRET = "test-secret";

  private BlobStoreContext context;
  private S3Proxy proxy;
  private int port;

  @Override
  public void beforeEach(ExtensionContext test) throws Exception {
    context =
        ContextBuilder.newBuilder("transient")
            .credentials(KEY_ID, SECRET)
            .build(BlobStoreContext.class);
    blobs().createContainerInLocation(null, BUCKET);
    start();
  }

  @Override
  public void afterEach(ExtensionContext test) throws Exception {
    stop();
    context.close();
  }

  public void start() throws Exception {
    proxy =
        S3Proxy.builder()
            .blobStore(blobs())
            .awsAuthentication(AuthenticationType.AWS_V4, KEY_ID, SECRET)
            .endpoint(URI.create(endpoint()))
            .build();
    proxy.start();
    port = proxy.getPort();
  }

  public void stop() throws Exception {
    proxy.stop();
  }

  public String endpoint() {
    return "http://127.0.0.1:" + port;
  }

  public BlobStore blobs() {
    return context.getBlobStore();
  }
}
