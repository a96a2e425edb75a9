package org.dedupfs.core.connector;

import java.io.IOException;
import org.dedupfs.core.function.Visitor;

/** A layer that holds more than it needs to give its blobs back. */
public interface Redundant extends Connector {
  /** Checks all that is kept for a blob, and if {@code write} is set makes it whole again. */
  Repairs mend(Blob blob, boolean write) throws IOException;

  /** Does that for every blob, telling {@code progress} of each first. */
  default Repairs scrub(boolean write, Visitor<Blob> progress) throws IOException {
    Repairs[] sum = {Repairs.NONE};
    walk(
        CONTAINERS,
        blob -> {
          progress.visit(blob);
          sum[0] = sum[0].plus(mend(blob, write));
        });
    return sum[0];
  }
}
