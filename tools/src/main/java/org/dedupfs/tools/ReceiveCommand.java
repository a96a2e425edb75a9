package org.dedupfs.tools;

import java.io.IOException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.send.StreamReader;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.Command;

@Command(
    name = "receive",
    header = "Add the snapshot that a stream on standard input holds.",
    description =
        "It keeps its name, and the live files stay as they are. A stream that is cut or damaged changes nothing.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  dedupfsctl receive /mnt/copy < monday.stream",
      "  curl -f https://example.org/update.stream | dedupfsctl receive /mnt/data --stream-key /etc/update.key"
    })
final class ReceiveCommand extends StreamCommand {
  private static final int STANDARD_INPUT = 0;

  @Override
  protected Message run() throws IOException {
    if (ProgressBar.isTerminal(STANDARD_INPUT)) {
      throw wrongUsage("a stream is not read from a terminal; redirect a file or a pipe to it");
    }
    StoreHandle store = store();
    StreamReader stream = new StreamReader(System.in, secret());
    try (Watcher watcher =
        new Watcher() {
          @Override
          public Slice input() throws IOException {
            return stream.next();
          }
        }) {
      return store
          .run(request("receive"), false, false, keyFile(), watcher)
          .with("received_bytes", stream.bytes());
    }
  }

  @Override
  protected void describe(Message result, TextTable table) {
    table.row(
        "Received snapshot "
            + result.text("name")
            + " in "
            + ByteSize.format(result.number("received_bytes")));
  }
}
