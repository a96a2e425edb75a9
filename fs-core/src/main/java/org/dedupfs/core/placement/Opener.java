package org.dedupfs.core.placement;

import java.io.IOException;
import org.dedupfs.core.connector.Connector;

/** Connects to the target at a location. */
public interface Opener {
  Connector open(String location) throws IOException;
}
