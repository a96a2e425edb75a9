package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import org.dedupfs.daemon.control.Message;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "clone",
    header = "Copy a file or a tree without moving any data.",
    description =
        "Owners, modes, times, extended attributes and hard links are kept. The source may be in a snapshot.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  dedupfsctl clone /mnt/data/base.img /mnt/data/test.img",
      "  dedupfsctl clone /mnt/data/.snapshots/monday/etc /mnt/data/etc.old"
    })
final class CloneCommand extends Subcommand {
  @Parameters(
      index = "0",
      paramLabel = "SOURCE",
      description = "A file or folder in a mounted dedupfs.")
  Path source;

  @Parameters(
      index = "1",
      paramLabel = "DESTINATION",
      description = "A new path in the same filesystem.")
  Path destination;

  @Override
  protected Message run() throws IOException {
    Path parent = destination.toAbsolutePath().getParent();
    if (parent == null || Files.exists(destination, LinkOption.NOFOLLOW_LINKS)) {
      throw new FileAlreadyExistsException(destination.toString());
    } else if (!Files.isDirectory(parent)) {
      throw new IOException(parent + " is not a directory");
    }
    StoreHandle.Located from = StoreHandle.locate(source);
    StoreHandle.Located into = StoreHandle.locate(parent.toRealPath());
    if (!from.store().equals(into.store())) {
      throw new IOException(source + " and " + destination + " are in different stores; use cp");
    }
    return ask(
        into.store(),
        request("clone")
            .with("source", from.inode())
            .with("directory", into.inode())
            .with("name", destination.getFileName().toString()),
        false);
  }

  @Override
  protected void describe(Message result, TextTable table) {
    table.row("Cloned " + source + " to " + destination);
  }
}
