package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.placement.Locations;
import org.dedupfs.core.placement.TargetState;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "target",
    header = "List, add, remove and replace the places that hold a store's containers.",
    description =
        "A LOCATION is a directory or an s3:// URL. The store stays in use meanwhile, and needs no key.",
    synopsisSubcommandLabel = "ACTION",
    subcommands = {
      TargetCommand.ListAll.class,
      TargetCommand.Add.class,
      TargetCommand.Remove.class,
      TargetCommand.Replace.class
    },
    footerHeading = "%nExamples:%n",
    footer = {
      "  dedupfsctl target add /mnt/data /media/card2/store",
      "  dedupfsctl target remove /mnt/data /media/card1/store",
      "  dedupfsctl target replace /mnt/data /media/dead/store /media/new/store"
    })
final class TargetCommand {
  abstract static class Action extends Subcommand {
    @Parameters(index = "0", paramLabel = "TARGET", description = StoreHandle.HELP)
    Path target;

    abstract Message run(StoreHandle store, Locations locations) throws IOException;

    boolean givesUpTarget() {
      return false;
    }

    @Override
    protected final Message run() throws IOException {
      Path store =
          StoreDirectory.at(
                  (givesUpTarget() ? StoreHandle.whole(target) : StoreHandle.of(target)).store())
              .path();
      return run(new StoreHandle(store), new Locations(store));
    }

    /**
     * Asks for something that takes a new location, whose directory is made only if that succeeds.
     */
    static Message askWith(String location, StoreHandle store, Locations locations, Message request)
        throws IOException {
      String resolved = locations.resolve(location);
      if (!Layout.isRemote(resolved) && store.holds(Path.of(resolved))) {
        throw new IOException(location + " is inside a mount of the store itself");
      }
      boolean created = locations.createIfMissing(location);
      try {
        return askStorage(store, request.with("location", resolved));
      } catch (IOException | RuntimeException e) {
        if (created && new LocalDisk(Path.of(resolved)).list("").isEmpty()) {
          Files.delete(Path.of(resolved));
        }
        throw e;
      }
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      table.row("Target", "Location", "Free", "State");
      for (Message target : answer.children("targets")) {
        table.row(
            target.text("number"),
            target.text("location").equals(Layout.HOME)
                ? "the store's directory"
                : target.text("location"),
            ByteSize.format(target.number("free_bytes")),
            target.text("state")
                + (target.text("remark").isEmpty() ? "" : ": " + target.text("remark")));
      }
      table.row("Parity: " + answer.text("parity"));
    }
  }

  /** Names the targets in a report that are not ok, and what is wrong with each. */
  static String lacking(Message report) {
    return report.children("targets").stream()
        .filter(target -> !target.text("state").equals(TargetState.OK.label()))
        .map(target -> target.text("location") + " is " + target.text("state"))
        .collect(Collectors.joining(", "));
  }

  @Command(name = "list", header = "Look at each target.")
  static final class ListAll extends Action {
    @Override
    Message run(StoreHandle store, Locations locations) throws IOException {
      return askStorage(store, request("target-list"));
    }
  }

  @Command(
      name = "add",
      header = "Add an empty target. New containers go where there is most room.")
  static final class Add extends Action {
    @Parameters(
        index = "1",
        paramLabel = "LOCATION",
        description = "A new or empty directory, or a URL.")
    String location;

    @Override
    Message run(StoreHandle store, Locations locations) throws IOException {
      return askWith(location, store, locations, request("target-add"));
    }
  }

  @Command(name = "remove", header = "Move all that a target holds to the others, and remove it.")
  static final class Remove extends Action {
    @Parameters(
        index = "1",
        paramLabel = "LOCATION",
        description = "The target; for the store's own directory, its path.")
    String location;

    @Option(
        names = "--lost",
        description =
            "Give up what cannot be read of it, which is all if it is gone. Then scrub names the files that this has damaged.")
    boolean lost;

    @Override
    boolean givesUpTarget() {
      return true;
    }

    @Override
    Message run(StoreHandle store, Locations locations) throws IOException {
      return askStorage(
          store,
          request("target-remove")
              .with("lost", lost)
              .with("location", locations.resolve(location)));
    }
  }

  @Command(
      name = "replace",
      header = "Rebuild a target from parity in an empty place, or say where a target has moved.")
  static final class Replace extends Action {
    @Parameters(index = "1", paramLabel = "OLD", description = "Where the target was.")
    String old;

    @Parameters(
        index = "2",
        arity = "0..1",
        paramLabel = "NEW",
        description = "By default, the same place.")
    @Nullable String location;

    @Override
    boolean givesUpTarget() {
      return true;
    }

    @Override
    Message run(StoreHandle store, Locations locations) throws IOException {
      return askWith(
          location == null ? old : location,
          store,
          locations,
          request("target-replace").with("old", locations.resolve(old)));
    }
  }
}
