package org.dedupfs.daemon.mount;

import java.nio.file.Path;
import java.util.List;
import java.util.StringJoiner;
import org.dedupfs.daemon.system.User;

/** What to mount where. Both paths are real: absolute, and without symbolic links. */
public record MountRequest(Path store, Path directory, MountOptions options, User user) {
  /** Mounted by root, a filesystem serves everyone, as any other does. */
  boolean servesAllUsers() {
    return user.isRoot() || options.allowOther();
  }

  /** The options in the form that libfuse and fusermount take. */
  public String fusermountOptions() {
    StringJoiner text = new StringJoiner(",");
    text.add("default_permissions").add("subtype=dedupfs");
    text.add("fsname=" + store.toString().replace("\\", "\\\\").replace(",", "\\,"));
    if (servesAllUsers()) {
      text.add("allow_other");
    }
    options.flags().forEach(flag -> text.add(flag.option(true)));
    // These two are on unless asked otherwise, which only root may do.
    for (MountFlag flag : List.of(MountFlag.NO_SUID, MountFlag.NO_DEVICES)) {
      if (user.isRoot() && !options.flags().contains(flag)) {
        text.add(flag.option(false));
      }
    }
    return text.toString();
  }
}
