package org.dedupfs.daemon.jnrfuse;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.charset.Charset;
import java.util.OptionalInt;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.durability.Warnings;
import org.dedupfs.daemon.mount.Frontend;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.OperationLog;
import org.dedupfs.daemon.system.Programs;

/** Serves a mount through jnr-fuse. */
public final class JnrFuseFrontend implements Frontend {
  private final FileSystem fs;
  private final MountRequest request;
  private final OperationLog operations;
  private final Durability durability;

  public JnrFuseFrontend(FileSystem fs, MountRequest request, OperationLog operations) {
    this(fs, request, operations, new Durability(fs, request));
  }

  @Internal
  public JnrFuseFrontend(
      FileSystem fs, MountRequest request, OperationLog operations, Durability durability) {
    this.durability = durability;
    this.operations = operations;
    this.fs = fs;
    this.request = request;
  }

  @Override
  public void serve(Runnable ready) throws IOException {
    if (!Charset.defaultCharset().equals(ISO_8859_1)) {
      throw new IOException("jnr-fuse needs -Dfile.encoding=ISO-8859-1, or it would mangle names");
    }
    // libfuse makes each hard link an inode of its own, so cached attributes would go stale.
    String options =
        request.fusermountOptions() + ",nonempty,use_ino,hard_remove,big_writes,attr_timeout=0";
    String[] arguments = {
      "dedupfs",
      "-f",
      "-o",
      Programs.argument(options),
      Programs.argument(request.directory().toString())
    };
    if (!fs.store().settings().readOnly()) {
      durability.warnings().raise(Warnings.Gap.SYNCFS, "frontend=jnr-fuse cannot catch it");
    }
    Action mounted =
        () -> {
          try {
            durability.mounted(OptionalInt.empty());
          } finally {
            ready.run();
          }
        };
    if (new PathOperations(fs, operations, durability, mounted).run(arguments) != 0) {
      throw new IOException("libfuse could not mount " + request.directory());
    }
  }

  @Override
  public void writeBack() {
    durability.writeBack();
  }
}
