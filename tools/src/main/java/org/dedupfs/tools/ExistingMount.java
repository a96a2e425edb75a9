package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.mount.MountFlag;
import org.dedupfs.daemon.mount.MountRequest;
import org.dedupfs.daemon.mount.MountTable;
import org.dedupfs.daemon.system.Programs;

/** The kinds of mounting that need no new daemon. */
final class ExistingMount {
  private ExistingMount() {}

  /** Changes the flags that the kernel enforces. The daemon's own options stay as they were. */
  static void remount(MountRequest request) throws IOException {
    if (MountTable.at(request.directory())
        .filter(mount -> mount.store().equals(request.store()))
        .isEmpty()) {
      throw new IOException(request.store() + " is not mounted on " + request.directory());
    }
    Set<MountFlag> flags = request.options().flags();
    StoreHandle target = new StoreHandle(request.store());
    Message stats =
        target.run(
            Subcommand.request("stats").with("before_remount", true), true, null, progress -> {});
    if (stats.flag("read_only") && !flags.contains(MountFlag.READ_ONLY)) {
      throw new IOException(
          "the daemon has "
              + request.store()
              + " open read-only; unmount it and mount it again to write");
    }
    String options =
        Arrays.stream(MountFlag.values())
            .filter(flag -> flags.contains(flag) || flag != MountFlag.SYNCHRONOUS_DIRECTORIES)
            .map(flag -> flag.option(flags.contains(flag)))
            .collect(Collectors.joining(",", "remount,", ""));
    Programs.run(
        List.of(
            "mount",
            "--internal-only",
            "--options-mode",
            "ignore",
            "--options",
            options,
            "--source",
            request.store().toString(),
            "--target",
            request.directory().toString()));
    // Whoever remounts read-only, such as a shutdown, expects everything to be on disk.
    target.run(
        Subcommand.request("stats").with("settle", true).with("after_remount", true),
        true,
        null,
        progress -> {});
  }

  /**
   * Shows a snapshot of a mounted store on a second directory. The daemon stays until both are
   * unmounted.
   */
  static void bindSnapshot(MountTable.Mount mount, String name, Path directory) throws IOException {
    Path snapshots = mount.directory().resolve(Snapshots.DIRECTORY);
    Path snapshot = snapshots.resolve(name).normalize();
    if (!snapshots.equals(snapshot.getParent()) || !Files.isDirectory(snapshot)) {
      throw new IOException("there is no snapshot '" + name + "'");
    }
    Programs.run(
        List.of(
            "mount",
            "--internal-only",
            "--bind",
            "--read-only",
            snapshot.toString(),
            directory.toString()));
  }
}
