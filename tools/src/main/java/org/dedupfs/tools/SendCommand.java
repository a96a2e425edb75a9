package org.dedupfs.tools;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.send.StreamWriter;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "send",
    header = "Write a snapshot, or its changes since an earlier one, to standard output.",
    description =
        "dedupfsctl receive adds it to another store. The summary goes to standard error, also with --json.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  dedupfsctl send /mnt/data monday > monday.stream",
      "  dedupfsctl send /mnt/data tuesday --since monday | ssh backup dedupfsctl receive /mnt/copy"
    })
final class SendCommand extends StreamCommand {
  private static final Logger LOG = LoggerFactory.getLogger(SendCommand.class);

  @Parameters(index = "1", paramLabel = "SNAPSHOT", description = "The snapshot to send.")
  String snapshot;

  @Option(
      names = "--since",
      paramLabel = "SNAPSHOT",
      description = "A snapshot that the receiver has. Only what it lacks is sent, as deltas.")
  @Nullable String since;

  @Override
  protected Message run() throws IOException {
    if (ProgressBar.isTerminal(ProgressBar.STANDARD_OUTPUT)) {
      throw wrongUsage("a stream is not written to a terminal; redirect it to a file or a pipe");
    } else if (snapshot.equals(since)) {
      throw wrongUsage("--since names the snapshot itself");
    }
    StoreHandle store = store();
    if (streamKey == null && StoreDirectory.at(store.store()).superblock().isEncrypted()) {
      LOG.warn("The store is encrypted, but the stream is not; --stream-key encrypts it");
    }
    Message request = request("send").with("name", snapshot);
    if (since != null) {
      request.with("since", since);
    }
    StreamWriter stream =
        new StreamWriter(new FileOutputStream(FileDescriptor.out), secret(), KeySlot.Cost.DEFAULT);
    try (Watcher watcher =
        new Watcher() {
          @Override
          public void output(Slice frame) throws IOException {
            stream.write(frame);
          }
        }) {
      return store
          .run(request, true, false, keyFile(), watcher)
          .with("sent_bytes", stream.finish());
    }
  }

  @Override
  PrintWriter answerStream() {
    return spec.commandLine().getErr();
  }

  @Override
  protected void describe(Message result, TextTable table) {
    table.row(
        "Sent snapshot "
            + result.text("name")
            + " in "
            + ByteSize.format(result.number("sent_bytes")));
  }
}
