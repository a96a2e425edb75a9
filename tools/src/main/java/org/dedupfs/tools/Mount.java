package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.transform.TransformKind;
import org.dedupfs.daemon.Launcher;
import org.dedupfs.daemon.mount.MountOptions;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.mount.Unmounting;
import org.dedupfs.daemon.system.User;
import org.dedupfs.daemon.text.Printable;
import org.dedupfs.tools.adopt.Adoption;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The helper that mount(8) calls. It makes every check that it can before a daemon is started. */
@Command(
    name = "mount.dedupfs",
    mixinStandardHelpOptions = true,
    versionProvider = Version.class,
    exitCodeOnInvalidInput = 1,
    exitCodeOnExecutionException = 32,
    header = "Mount a dedupfs store.",
    description =
        "Returns once the mount answers. It is usually run as: mount -t dedupfs STORE DIR",
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {"0:mounted", "1:wrong usage, or a bad option", "32:the mount failed"},
    footerHeading = "%nMount options, default first:%n",
    footer = {
      "  frontend=kernel|jnr-fuse     how to talk to the kernel",
      "  transform=auto|none|hamming|delta|samples|deflate|columns",
      "                               how to store near-duplicates",
      "  hamming_block=4096           a power of two from 64 to 131072",
      "  compress=zstd:3|zstd:N|none  N is from 1 to 22",
      "  index=exact|bins             bins is smaller, and may miss duplicates",
      "  bins=2w2r                    bins written and read, each from 1 to 8",
      "  memory=256m                  the daemon's whole resident size, from 128m",
      "  commit=5                     seconds until unsynced writes are durable",
      "  keyfile=FILE                 the key of an encrypted store; else it is asked for",
      "  cache=1g                     local copies of data on remote targets",
      "  backlog=1g                   what may collect while their link is down",
      "  upload=300                   seconds until commits are on their way to them",
      "  upload_rate=0                bytes a second to them, such as 200k; 0 is no limit",
      "  snapshot=NAME                show that snapshot, read-only",
      "  metrics=ADDRESS:PORT         serve Prometheus metrics; off by default",
      "  log=FILE                     instead of syslog, or else /var/log/dedupfs",
      "  allow_other                  serve all users, though not mounted by root",
      "  ro, nosuid, nodev, noexec, sync and the other options of mount(8)"
    })
final class Mount implements Callable<Integer> {
  private static final Path FUSE_DEVICE = Path.of("/dev/fuse");

  @Spec CommandSpec spec;

  @Parameters(index = "0", paramLabel = "STORE", description = "A directory made by mkfs.dedupfs.")
  Path store;

  @Parameters(index = "1", paramLabel = "DIR", description = "The mount point.")
  Path directory;

  @Option(names = "-o", paramLabel = "OPTIONS", description = "Mount options, separated by commas.")
  List<String> options = new ArrayList<>();

  @Option(names = "-s", description = "Skip unknown mount options.")
  boolean sloppy;

  @Option(names = "-f", description = "Check everything, but do not mount.")
  boolean fake;

  @Option(names = "-v", description = "Say what was mounted.")
  boolean verbose;

  @Option(
      names = "--foreground",
      description = "Become the daemon, and end only with the mount. For service managers.")
  boolean foreground;

  @Option(names = "-n", description = "Ignored: there is no mtab to write.")
  boolean noMtab;

  @Option(names = "-t", paramLabel = "TYPE", description = "Ignored.")
  @Nullable String type;

  @Override
  public Integer call() throws IOException {
    MountOptions parsed = parseOptions();
    if (!Superblock.isIn(store) && Superblock.isIn(directory)) {
      throw new IOException(
          directory
              + " is a store and "
              + store
              + " is not: the arguments are swapped. The store comes first");
    }
    StoreDirectory found = StoreDirectory.at(MountPoints.requireNone(store));
    Path realStore = found.path();
    TransformKind forced = parsed.settings().policy().forced();
    if (forced != null && !forced.isIn(found.superblock().features())) {
      throw new IOException(store + " was made without that transform; dedupfsctl upgrade adds it");
    }
    Optional<String> unfinished = Adoption.unfinished(found);
    if (unfinished.isPresent() && !parsed.settings().readOnly()) {
      throw new IOException(unfinished.get());
    }
    unfinished.ifPresent(
        warning -> spec.commandLine().getErr().println("mount.dedupfs: " + Printable.of(warning)));
    requireFuse();
    Path mountPoint = MountPoints.resolve(directory);
    requireApart("store " + store, realStore, mountPoint);
    for (String target : found.superblock().layout().away().values()) {
      if (!Layout.isRemote(target)) {
        requireApart("target " + target, Path.of(target), mountPoint);
      }
    }
    MountRequest request = new MountRequest(realStore, mountPoint, parsed, User.current());
    Optional<MountTable.Mount> existing =
        MountTable.read().stream()
            .filter(mount -> mount.store().equals(realStore) && mount.isAlive())
            .findFirst();
    if (existing.isPresent() && !parsed.remount() && parsed.snapshot().isEmpty()) {
      throw new IOException(
          store
              + " is in use: it is already mounted on "
              + existing.get().directory()
              + ", by "
              + StoreLock.holder(realStore));
    }
    if (existing.isEmpty() && !parsed.remount()) {
      found = Secrets.unlockToMount(found, parsed.keyFile().orElse(null));
    }
    if (!fake) {
      if (!Unmounting.showsDeadMount(mountPoint) && !Files.isDirectory(mountPoint)) {
        throw new IOException(
            "the mount point "
                + directory
                + (Files.exists(mountPoint) ? " is not a directory" : " does not exist"));
      }
      if (parsed.remount()) {
        ExistingMount.remount(request);
      } else if (existing.isPresent()) {
        Unmounting.clearDead(mountPoint, request.user());
        ExistingMount.bindSnapshot(existing.get(), parsed.snapshot().orElseThrow(), mountPoint);
      } else if (foreground) {
        MountPoints.registerUnmountHelper(request);
        Launcher.become(request, found);
      } else {
        Launcher.start(request, found);
        MountPoints.registerUnmountHelper(request);
      }
    }
    if (verbose) {
      spec.commandLine()
          .getOut()
          .println(
              Printable.of(
                  "mount.dedupfs: "
                      + realStore
                      + (fake ? " can be" : " is")
                      + " mounted on "
                      + mountPoint));
    }
    return 0;
  }

  static void requireApart(String name, Path real, Path mountPoint) throws IOException {
    if (real.startsWith(mountPoint)) {
      throw new IOException("the " + name + " is inside its own mount point " + mountPoint);
    } else if (mountPoint.startsWith(real)) {
      throw new IOException("the mount point " + mountPoint + " is inside the " + name);
    }
  }

  private MountOptions parseOptions() {
    try {
      return MountOptions.parse(String.join(",", options), sloppy);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), e.getMessage(), e);
    }
  }

  static void requireFuse() throws IOException {
    if (!Files.exists(FUSE_DEVICE)) {
      throw new IOException(
          FUSE_DEVICE + " does not exist: run 'modprobe fuse', or give this container the device");
    } else if (!Files.isWritable(FUSE_DEVICE)) {
      throw new IOException("permission denied: this user may not open " + FUSE_DEVICE);
    }
  }
}
