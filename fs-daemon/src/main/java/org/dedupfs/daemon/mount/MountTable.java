package org.dedupfs.daemon.mount;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The dedupfs mounts that this process can see. */
public final class MountTable {
  public static final String TYPE = "fuse.dedupfs";

  private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");

  /**
   * One line of the kernel's table.
   *
   * @param device its {@code major:minor}
   */
  public record Mount(Path store, Path directory, String device) {
    /** Whether a daemon still answers. Unlike attributes, free space is never cached. */
    public boolean isAlive() {
      try {
        return Files.getFileStore(directory).getBlockSize() > 0;
      } catch (IOException e) {
        return e instanceof AccessDeniedException;
      }
    }
  }

  private MountTable() {}

  /** In the order in which they were mounted. */
  public static List<Mount> read() throws IOException {
    return parse(new String(Files.readAllBytes(Path.of("/proc/self/mountinfo")), UTF_8));
  }

  /** The last mount on a directory, which is given by its real path. */
  public static Optional<Mount> at(Path directory) throws IOException {
    return read().stream()
        .filter(mount -> mount.directory().equals(directory))
        .reduce((first, last) -> last);
  }

  static List<Mount> parse(String mountinfo) {
    List<Mount> mounts = new ArrayList<>();
    for (String line : mountinfo.split("\n", -1)) {
      List<String> fields = List.of(line.split(" ", -1));
      int separator = fields.indexOf("-");
      if (separator > 0 && fields.get(separator + 1).equals(TYPE)) {
        mounts.add(
            new Mount(unescape(fields.get(separator + 2)), unescape(fields.get(4)), fields.get(2)));
      }
    }
    return mounts;
  }

  private static Path unescape(String field) {
    return Path.of(
        ESCAPE
            .matcher(field)
            .replaceAll(
                octal ->
                    Matcher.quoteReplacement(
                        Character.toString(Integer.parseInt(octal.group(1), 8)))));
  }
}
