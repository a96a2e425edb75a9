package org.dedupfs.cluster.command;

import java.util.List;
import java.util.logging.Level;
import org.dedupfs.tools.Extension;

/** Adds {@code push}, {@code pull} and {@code cluster}. */
public final class ClusterExtension implements Extension {
  /**
   * gRPC logs each failed connection, which the commands report better. Only a reference keeps this
   * setting alive.
   */
  private static final java.util.logging.Logger GRPC =
      java.util.logging.Logger.getLogger("io.grpc");

  @Override
  public List<Class<?>> subcommands() {
    GRPC.setLevel(Level.SEVERE);
    // The libraries find their own services through this.
    Thread.currentThread().setContextClassLoader(getClass().getClassLoader());
    return List.of(
        TransferCommand.PushCommand.class, TransferCommand.PullCommand.class, ClusterCommand.class);
  }
}
