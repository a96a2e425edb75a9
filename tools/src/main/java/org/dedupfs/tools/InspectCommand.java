package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "inspect",
    header = "Show how a file or folder is stored, and what deleting it would free.",
    description =
        "Sizes are those of the payloads, without tables and index. It reads the whole namespace, to see what else shares them.",
    footerHeading = "%nExample:%n",
    footer = "  dedupfsctl inspect /mnt/data/releases")
final class InspectCommand extends Subcommand {
  @Parameters(paramLabel = "PATH", description = "A file or folder in a mounted dedupfs.")
  Path path;

  @Override
  protected Message run() throws IOException {
    StoreHandle.Located located = StoreHandle.locate(path);
    return ask(located.store(), request("inspect").with("inode", located.inode()), true)
        .with("path", path.toString());
  }

  @Override
  protected void describe(Message result, TextTable table) {
    long logical = result.number("logical_bytes");
    table.row("Files", TextTable.count(result.number("files")));
    table.row("Logical size", ByteSize.format(logical));
    table.share("Holes and zeros", result.number("hole_bytes"), logical);
    table.share("Stored", result.number("stored_bytes"), logical);
    table.share("Deleting frees", result.number("freed_bytes"), logical);
    table.row("Extents", TextTable.count(result.number("extents")));
    table.row("Longest chain", result.text("depth"));
    table.row("").row("Transform", "Objects", "Content", "Stored");
    Message transforms = result.child("transforms");
    transforms.names().forEach(name -> describe(name, transforms.child(name), table));
    describe("(their bases)", result.child("bases"), table);
  }

  private static void describe(String name, Message share, TextTable table) {
    table.row(
        name,
        TextTable.count(share.number("objects")),
        ByteSize.format(share.number("content_bytes")),
        ByteSize.format(share.number("stored_bytes")));
  }
}
