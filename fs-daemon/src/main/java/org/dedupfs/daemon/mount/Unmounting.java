package org.dedupfs.daemon.mount;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dedupfs.core.function.Internal;
import org.dedupfs.daemon.system.Fusermount;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;
import org.dedupfs.daemon.system.User;

/** Takes mounts off their directories, without Java's own way of starting a process. */
@Internal
public final class Unmounting {
  private static final int MNT_DETACH = 2;

  private Unmounting() {}

  /** Unmounts what a directory shows, even while programs use it. */
  public static void detach(Path directory, User user) throws IOException {
    if (user.isRoot()) {
      Linux.check(
          Linux.INSTANCE.umount2(LibC.text(directory.toString()), MNT_DETACH),
          "unmount " + directory);
    } else if (!Fusermount.run(List.of("-u", "-z", "--", directory.toString()), List.of())) {
      throw new IOException("fusermount3 did not unmount " + directory);
    }
  }

  /** Whether a directory shows a mount whose daemon was killed. */
  public static boolean showsDeadMount(Path directory) throws IOException {
    return MountInfo.on(directory).filter(MountInfo::isDedupfs).isPresent()
        && MountTable.at(directory).filter(mount -> !mount.isAlive()).isPresent();
  }

  /**
   * A dead mount keeps programs from writing into the bare directory, so this comes only just
   * before a new mount.
   */
  public static void clearDead(Path directory, User user) throws IOException {
    while (showsDeadMount(directory)) {
      detach(directory, user);
    }
  }
}
