package org.dedupfs.tools;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.disk.NewFile;
import org.dedupfs.core.fs.Blueprint;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.NewStore;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.daemon.Launcher;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.mount.MountInfo;
import org.dedupfs.daemon.mount.MountOptions;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.system.User;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.tools.adopt.Adoption;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "adopt",
    header = "Move the files of a folder into a store, and mount it there.",
    description = {
      "It needs little free space: each original is deleted once its copy is durable and has been read back.",
      "Stop what uses the folder first. If it is interrupted, run it again."
    },
    footerHeading = "%nExamples:%n",
    footer = "  dedupfsctl adopt /var/lib/images /var/lib/images.store")
final class AdoptCommand extends Subcommand {
  @Parameters(index = "0", paramLabel = "DIR", description = "The folder.")
  Path directory;

  @Parameters(
      index = "1",
      paramLabel = "STORE",
      description = "An empty store. A default one is made if there is none.")
  Path store;

  @Option(names = "-o", paramLabel = "OPTIONS", description = "Mount options, separated by commas.")
  String options = "rw";

  @Option(names = "--force", description = "Start although the disk may fill up on the way.")
  boolean force;

  @Override
  protected Message run() throws IOException {
    Path folder = directory.toRealPath();
    Path place =
        Files.exists(store)
            ? store.toRealPath()
            : requireNonNull(store.toAbsolutePath().getParent())
                .toRealPath()
                .resolve(store.getFileName());
    if (MountTable.at(folder).filter(mount -> mount.store().equals(place)).isEmpty()) {
      MountOptions parsed = MountOptions.parse(options, false);
      requireMovable(folder, place);
      Mount.requireFuse();
      StoreDirectory found = Secrets.unlock(findOrMake(place), keyFile(), Dedupfsctl.KEY_OPTION);
      for (String target : found.superblock().layout().away().values()) {
        Mount.requireApart("target " + target, Path.of(target), folder);
      }
      try (StoreLock unused = StoreLock.acquire(place);
          ProgressBar bar = new ProgressBar();
          FileSystem fs =
              found.open(
                  parsed.settings().withSizes(Settings.defaults().sizes()).withReadOnly(false),
                  Runtime.getRuntime().availableProcessors())) {
        Adoption.run(folder, found, fs, force, bar);
      }
      MountRequest request = new MountRequest(place, folder, parsed, User.current());
      Launcher.start(request, found);
      MountPoints.registerUnmountHelper(request);
    }
    return read(folder, request("stats"));
  }

  @Override
  protected void describe(Message stats, TextTable table) {
    table.row(
        directory
            + " now takes "
            + ByteSize.format(stats.number("stored_bytes"))
            + " for "
            + ByteSize.format(stats.number("logical_bytes")));
    Path key = keyFile();
    table.row("To mount it at boot, add this to /etc/fstab:");
    table.row(
        Fstab.line(
            Path.of(stats.text("store")),
            Path.of(stats.text("mount_point")),
            key == null ? options : options + "," + Fstab.option("keyfile", key.toAbsolutePath())));
  }

  private static void requireMovable(Path folder, Path place) throws IOException {
    if (!Files.isDirectory(folder)) {
      throw new IOException(folder + " is not a directory");
    } else if (StoreHandle.isStore(folder)) {
      throw new IOException(
          folder + " is a store: the arguments are swapped. The folder comes first");
    }
    Mount.requireApart("store " + place, place, folder);
    for (MountInfo mount : MountInfo.read()) {
      if (mount.directory().startsWith(folder) && !mount.directory().equals(folder)) {
        throw new IOException(
            "another filesystem is mounted on " + mount.directory() + "; unmount it first");
      }
    }
    Optional<String> user = FolderUsers.any(folder);
    if (user.isPresent()) {
      throw new IOException(user.get() + "; what it writes would be lost, so stop it first");
    }
  }

  /** A new one appears whole, so that this can be run again wherever it is stopped. */
  private StoreDirectory findOrMake(Path place) throws IOException {
    if (!Files.exists(place)) {
      Path parent = requireNonNull(place.getParent());
      Path partial = parent.resolve("." + place.getFileName() + ".adopt" + NewFile.PARTIAL);
      if (Files.isDirectory(partial, LinkOption.NOFOLLOW_LINKS)) {
        new LocalDisk(partial).clear("");
      }
      make(partial);
      Files.move(partial, place, StandardCopyOption.ATOMIC_MOVE);
      new LocalDisk(parent).syncDirectory("");
    } else if (!Superblock.isIn(place)) {
      make(place);
    }
    return StoreDirectory.at(place);
  }

  private void make(Path place) throws IOException {
    if (keyFile() != null) {
      throw wrongUsage("for an encrypted store, make it first with mkfs.dedupfs --encrypt");
    }
    Blueprint plain = new Blueprint(Chunking.DEFAULT, Root.UNLIMITED, List.of(), null, null);
    NewStore.create(
        place, DefaultParity.addTo(plain, spec.commandLine().getErr()).withAllFeatures());
  }
}
