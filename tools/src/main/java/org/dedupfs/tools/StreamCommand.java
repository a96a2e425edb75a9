package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.daemon.control.Commands;
import org.dedupfs.daemon.control.Message;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code send} and {@code receive} share. */
abstract class StreamCommand extends Subcommand {
  @Parameters(index = "0", paramLabel = "TARGET", description = StoreHandle.HELP)
  Path target;

  @Option(
      names = "--stream-key",
      paramLabel = "FILE",
      description =
          "A key file with which the stream is encrypted. It is unrelated to the key of either store.")
  @Nullable Path streamKey;

  final byte @Nullable [] secret() throws IOException {
    return streamKey == null ? null : KeyFile.read(streamKey);
  }

  /** A mounted store ignores {@code --key-file}, and whoever gave it may have meant the stream. */
  final StoreHandle store() throws IOException {
    StoreHandle store = StoreHandle.of(target);
    if (keyFile() != null
        && streamKey == null
        && !StoreDirectory.at(store.store()).superblock().isEncrypted()) {
      throw wrongUsage("--key-file is for an encrypted store; the key of a stream is --stream-key");
    }
    return store;
  }

  /** Shows the progress of a request that has a stream. */
  abstract static class Watcher implements Commands.Listener, AutoCloseable {
    private final ProgressBar bar = new ProgressBar();

    @Override
    public void progress(Message progress) {
      bar.report(progress.text("phase"), progress.number("done"), progress.number("total"));
    }

    @Override
    public void close() {
      bar.close();
    }
  }
}
