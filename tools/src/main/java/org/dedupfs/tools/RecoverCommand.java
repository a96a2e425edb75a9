package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.fs.NewStore;
import org.dedupfs.daemon.control.Message;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "recover",
    header = "Make a store's directory again from its targets, when it has been lost.",
    description =
        "The store is then as it was at its last checkpoint. The old directory, should it turn up, can no longer be mounted.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl recover /srv/store --target /media/card1/store")
final class RecoverCommand extends Subcommand {
  @Parameters(paramLabel = "STORE", description = "A new or empty directory.")
  Path store;

  @Option(
      names = "--target",
      required = true,
      paramLabel = "DIR_OR_URL",
      description = "Any one target leads to the others. Repeat it for those that have moved.")
  List<String> targets = new ArrayList<>();

  @Option(
      names = "--force",
      description = "Go on although K or more targets are away, which may have newer writes.")
  boolean force;

  @Option(
      names = "--read-only",
      description =
          "Only to look: write nothing to the targets, and leave the old directory in charge. Each mount, with -o ro, shows what has been uploaded by then.")
  boolean readOnly;

  @Override
  protected Message run() throws IOException {
    if (readOnly) {
      NewStore.recoverReadOnly(store, targets);
    } else {
      NewStore.recover(store, targets, force);
    }
    Path real = store.toRealPath();
    return askStorage(new StoreHandle(real), request("target-list")).with("store", real.toString());
  }

  @Override
  protected void describe(Message answer, TextTable table) {
    table.row(
        "Recovered "
            + answer.text("store")
            + " from "
            + answer.children("targets").size()
            + " targets"
            + (readOnly ? ", for reading only" : ""));
    if (answer.flag("degraded")) {
      table.row("It is degraded: " + TargetCommand.lacking(answer));
    }
  }
}
