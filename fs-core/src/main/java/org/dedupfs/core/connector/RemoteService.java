package org.dedupfs.core.connector;

import java.io.IOException;

/**
 * Opens the targets whose URLs have one scheme. It is found through {@link
 * java.util.ServiceLoader}.
 */
public interface RemoteService {
  String scheme();

  /** Checks the URL and its settings, but need not reach the service. */
  Connector open(String url) throws IOException;
}
