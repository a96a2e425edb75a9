package org.dedupfs.core.connector;

import java.io.IOException;
import org.dedupfs.core.disk.Disk;

/** A layer over another connector. It passes on what does not concern the bytes of blobs. */
public abstract class ForwardingConnector implements Connector {
  protected final Connector below;

  protected ForwardingConnector(Connector below) {
    this.below = below;
  }

  @Override
  public void sync(String folder) throws IOException {
    below.sync(folder);
  }

  @Override
  public void tidy(String folder) throws IOException {
    below.tidy(folder);
  }

  @Override
  public Disk.Capacity capacity() throws IOException {
    return below.capacity();
  }

  @Override
  public void checkHealth() throws IOException {
    below.checkHealth();
  }

  @Override
  public void close() throws IOException {
    below.close();
  }
}
